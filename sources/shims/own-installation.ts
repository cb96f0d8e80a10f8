// The layout of what `self install` makes:
//   versions/<id>/   a copy of the package
//   current          a link to one of those, which shims go through
//   node/            a Node of its own

import { basename, dirname, isAbsolute, join } from 'node:path';
import type { Environment } from '../base/environment.js';
import { IS_WINDOWS } from '../base/environment.js';
import { PACKAGE_ROOT } from '../base/installation.js';
import { statOf } from '../base/stat.js';
import { userFolder } from '../settings/home.js';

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

/** The package that shims start, and the Node that they fall back on. Both outlast an update. */
export function shimTarget(): { root: string; node: string } {
  const data = ownDataFolder();
  return data
    ? { root: currentPackage(data), node: ownNode(data) }
    : { root: PACKAGE_ROOT, node: process.execPath };
}
