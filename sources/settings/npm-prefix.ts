// npm works out its global prefix, and from that its global `npmrc`, from where the running Node lies. These
// functions give what it would find on the installed Node, so that a pinned one can be told the same.

import { basename, dirname, join, resolve } from 'node:path';
import { parse } from 'ini';
import type { Environment } from '../base/environment.js';
import { IS_WINDOWS, spelled, userFolder } from '../base/environment.js';
import { digString } from '../base/json.js';
import type { Context } from './context.js';
import { installedNode, installedNpmFolder, nodePrefix } from './npm-package.js';

type Setting = (key: string) => string | undefined;

export interface NpmLocations {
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

/** Reads only the lines that it needs, so that a record can watch them without holding the logins beside them. */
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
