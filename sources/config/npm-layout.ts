// Where the user's own Node and npm lie, and where npm keeps global packages and settings.

import { basename, dirname, join, resolve } from 'node:path';
import { parse } from 'ini';
import validVersion from 'semver/functions/valid.js';
import { type Environment, IS_WINDOWS, spelled, userFolder } from '../base/environment.js';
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
interface InstalledNode {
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
function installedNpmFolder(inputs: Inputs): string | undefined {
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

/** The global packages that a Node comes with. */
export const NODES_PACKAGES: readonly string[] = ['npm', 'corepack'];

/** Global packages that come with a Node or with packbridge, and so need no moving. */
export const TOOLING_PACKAGES: readonly string[] = [...NODES_PACKAGES, 'packbridge'];

// npm works out its global prefix, and from that its global `npmrc`, from where the running Node lies. These
// functions give what it would find on the installed Node, so that a pinned one can be told the same.

type Setting = (key: string) => string | undefined;

interface NpmLocations {
  readonly prefix: string;
  readonly globalconfig: string;
}

export const OWN_PREFIX_HINT = 'Put "prefix=~/.local" in ~/.npmrc, and have ~/.local/bin on PATH.';

const KEYS = ['prefix', 'globalconfig'];

/** Where npm's global settings are. `setting` looks a key up in the environment and the user's `.npmrc`. */
export function globalNpmrc(context: Context, setting: Setting): string {
  const builtIn = builtInSettings(context);
  const named = setting('globalconfig') ?? builtIn('globalconfig');
  return named ?? join(setting('prefix') ?? builtIn('prefix') ?? defaultPrefix(context), 'etc', 'npmrc');
}

export function userNpmrc(context: Context): string {
  return pathVariable(context, 'userconfig') ?? join(userFolder(context.env), '.npmrc');
}

/** Reads only the lines that it needs, so that a record can watch them without a checksum of the whole file. */
export function npmLocations(context: Context): NpmLocations {
  const user = settingsIn(context, userNpmrc(context));
  const own: Setting = (key) => pathVariable(context, key) ?? user(key);
  const globalconfig = globalNpmrc(context, own);
  const prefix =
    own('prefix') ?? settingsIn(context, globalconfig)('prefix') ?? builtInSettings(context)('prefix');
  return { prefix: prefix ?? defaultPrefix(context), globalconfig };
}

/** Homebrew and the Windows installer set the prefix in a file inside npm itself. */
function builtInSettings(context: Context): Setting {
  const folder = installedNpmFolder(context.inputs);
  return folder ? settingsIn(context, join(folder, 'npmrc')) : () => undefined;
}

function defaultPrefix({ inputs, env }: Context): string {
  if (env.PREFIX) return env.PREFIX;
  const node = installedNode(inputs);
  if (node) return nodePrefix(node.file);
  const shims = inputs.enabledIn('node');
  return prefixWithoutNode(env, shims && inputs.test('-w', dirname(shims)) ? shims : undefined);
}

/** With no Node installed, global commands go beside the shims if they can, since that folder is on PATH. */
export function prefixWithoutNode(env: Environment, shims: string | undefined): string {
  if (IS_WINDOWS) return join(env.APPDATA ?? join(userFolder(env), 'AppData/Roaming'), 'npm');
  return shims && basename(shims) === 'bin' ? dirname(shims) : join(userFolder(env), '.local');
}

function pathVariable(context: Context, key: string): string | undefined {
  const name = `npm_config_${key}`;
  return absolute(context, context.env[spelled(name)] || context.env[name.toUpperCase()]);
}

function settingsIn(context: Context, path: string): Setting {
  const values = parse(context.inputs.lines(path, KEYS));
  const expand = (_: string, name: string): string => context.env[spelled(name)] ?? '';
  return (key) => absolute(context, digString(values, key)?.replace(/\$\{(\w+)\??\}/g, expand));
}

function absolute({ inputs, env }: Context, path: string | undefined): string | undefined {
  if (!path) return undefined;
  return /^~[\\/]/.test(path) ? resolve(userFolder(env), path.slice(2)) : inputs.resolve(path);
}
