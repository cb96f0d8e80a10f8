import { dirname, join } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { IS_WINDOWS } from '../base/environment.js';
import type { Inputs } from '../base/inputs.js';
import { digString } from '../base/json.js';
import { readPackage } from '../base/package.js';
import type { Context } from './context.js';

/** An npm that packbridge did not download. */
export interface NpmPackage {
  readonly folder: string;
  readonly version: string;
  /** Its `engines.node`. */
  readonly node: string | undefined;
}

/** The Node that `node` would start if packbridge were not there. */
export interface InstalledNode {
  /** What PATH has. It differs from `file` for a link, and for another tool's shim. */
  readonly command: string;
  readonly file: string;
  version(): string;
}

export function installedNode(inputs: Inputs): InstalledNode | undefined {
  const command = inputs.installed('node');
  const node = command && inputs.nodeBehind(command);
  return node ? { ...node, command } : undefined;
}

/** The folder that a Node was installed into, from which npm takes its global prefix. */
export function nodePrefix(file: string): string {
  return IS_WINDOWS ? dirname(file) : dirname(dirname(file));
}

/** The user's own npm: the one on PATH, or the one that a shim replaced. */
export function installedNpm({ inputs }: Context): NpmPackage | undefined {
  const folder = installedNpmFolder(inputs);
  return folder ? npmIn(inputs, folder) : undefined;
}

/** A link leads into the package. A launcher on Windows lies beside `node_modules`. */
export function installedNpmFolder(inputs: Inputs): string | undefined {
  const command = inputs.installed('npm');
  return (
    command &&
    (IS_WINDOWS ? join(dirname(command), 'node_modules', 'npm') : dirname(dirname(inputs.realPath(command))))
  );
}

/** The npm that came with a Node. */
export function bundledNpm(inputs: Inputs, node: string): NpmPackage | undefined {
  return npmIn(inputs, join(globalModules(nodePrefix(node)), 'npm'));
}

/** Where the global packages of a prefix are. */
export function globalModules(prefix: string): string {
  return IS_WINDOWS ? join(prefix, 'node_modules') : join(prefix, 'lib', 'node_modules');
}

export function globalCommands(prefix: string): string {
  return IS_WINDOWS ? prefix : join(prefix, 'bin');
}

/** The name and version of each global package in a prefix. */
export function globalPackages(inputs: Inputs, prefix: string): { name: string; version: string }[] {
  const modules = globalModules(prefix);
  return packageNamesIn(inputs, modules).flatMap((name) => {
    const version = validVersion(digString(readPackage(inputs, join(modules, name)), 'version'));
    return version ? { name, version } : [];
  });
}

export function packageNamesIn(inputs: Inputs, folder: string): string[] {
  return inputs
    .list(folder)
    .flatMap((name) =>
      name.startsWith('@') ? inputs.list(join(folder, name)).map((inner) => `${name}/${inner}`) : name,
    );
}

function npmIn(inputs: Inputs, folder: string): NpmPackage | undefined {
  if (!inputs.isFile(join(folder, 'bin', 'npm-cli.js'))) return undefined;
  const manifest = readPackage(inputs, folder);
  const version = validVersion(digString(manifest, 'version'));
  return version ? { folder, version, node: digString(manifest, 'engines', 'node') } : undefined;
}

/** Global packages that come with a Node or with packbridge, and so need no moving. */
export const TOOLING_PACKAGES: readonly string[] = ['npm', 'corepack', 'packbridge'];
