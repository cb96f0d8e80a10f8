// The layout of what `self install` makes:
//   versions/<id>/   a copy of the package
//   current          a link to one of those, which shims go through
//   node/            a Node of its own

import { readFileSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { type Environment, IS_WINDOWS, userFolder } from '../../base/environment.js';
import { PACKAGE_ROOT } from '../../base/installation.js';
import { statOf } from '../../base/stat.js';

export function dataFolder(env: Environment): string {
  if (env.XDG_DATA_HOME && isAbsolute(env.XDG_DATA_HOME)) return join(env.XDG_DATA_HOME, 'packbridge');
  const base = IS_WINDOWS
    ? env.LOCALAPPDATA || join(userFolder(env), 'AppData/Local')
    : join(userFolder(env), '.local', 'share');
  return join(base, 'packbridge');
}

export function currentPackage(data: string): string {
  return join(data, 'current');
}

export function ownNode(data: string): string {
  return join(data, 'node', IS_WINDOWS ? 'node.exe' : join('bin', 'node'));
}

/** The folder of the installation that this packbridge is part of, if `self install` made it. */
export function ownDataFolder(): string | undefined {
  const data = dirname(dirname(PACKAGE_ROOT));
  return basename(dirname(PACKAGE_ROOT)) === 'versions' && statOf(currentPackage(data)) ? data : undefined;
}

/** That installation, or else a copy of this very build that `self install` made while PATH still leads here. */
export function selfInstallation(env: Environment): string | undefined {
  const data = dataFolder(env);
  const idOf = (root: string): string | undefined => {
    const path = join(root, 'dist', 'build-id');
    return statOf(path) && readFileSync(path, 'utf8');
  };
  const copy = idOf(currentPackage(data));
  return ownDataFolder() ?? (copy && copy === idOf(PACKAGE_ROOT) ? data : undefined);
}

/** The package that shims start, and the Node that they fall back on. Both outlast an update. */
export function shimTarget(env: Environment): { root: string; node: string } {
  const data = selfInstallation(env);
  return data
    ? { root: currentPackage(data), node: ownNode(data) }
    : { root: PACKAGE_ROOT, node: process.execPath };
}
