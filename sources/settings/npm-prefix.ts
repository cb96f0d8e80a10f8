// npm works out its global prefix, and from that its global `npmrc`, from where the running Node lies. These
// functions give what it would find on the installed Node, so that a pinned one can be told the same.

import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { parse } from 'ini';
import type { Environment } from '../base/environment.js';
import { IS_WINDOWS, spelled } from '../base/environment.js';
import type { Inputs } from '../base/inputs.js';
import { installedNode, nodePrefix } from '../base/installed-node.js';
import { digString } from '../base/json.js';
import { isShim, programsOnPath } from '../base/programs.js';
import { isWritable } from '../base/stat.js';
import type { Context } from './context.js';
import { userFolder } from './home.js';
import { installedNpmFolder } from './npm-package.js';
import { holdsSecret } from './origin.js';

type Setting = (key: string) => string | undefined;

export interface NpmLocations {
  readonly prefix: string;
  readonly globalconfig: string;
}

const KEYS = ['prefix', 'globalconfig'];

/** Where npm's global settings are. `setting` looks a key up in the environment and the user's `.npmrc`. */
export function globalNpmrc(context: Context, setting: Setting): string {
  const builtIn = builtInSettings(context);
  const named = setting('globalconfig') ?? builtIn('globalconfig');
  return named ?? join(setting('prefix') ?? builtIn('prefix') ?? defaultPrefix(context), 'etc', 'npmrc');
}

/** Reads only the lines that it needs, so that a record can watch them without holding the logins beside them. */
export function npmLocations(context: Context): NpmLocations {
  const { inputs, env, cwd } = context;
  const variable: Setting = (key) => {
    const value =
      inputs.variable(spelled(`npm_config_${key}`)) || inputs.variable(`npm_config_${key}`.toUpperCase());
    if (value && !isAbsolute(value)) inputs.folderDependent = true;
    return value ? absolute(env, cwd, value) : undefined;
  };
  const user = settingsIn(context, variable('userconfig') ?? join(userFolder(env), '.npmrc'));
  const own: Setting = (key) => variable(key) ?? user(key);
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
  const named = inputs.variable('PREFIX');
  if (named) return named;
  const node = installedNode(inputs, env);
  return node ? nodePrefix(node.file) : perUserPrefix(inputs, env);
}

/** With no Node installed, global commands go beside the `node` shim if they can, since that folder is on PATH. */
function perUserPrefix(inputs: Inputs, env: Environment): string {
  if (IS_WINDOWS) return join(inputs.variable('APPDATA') ?? join(userFolder(env), 'AppData/Roaming'), 'npm');
  const shim = [...programsOnPath(env, 'node')].find(isShim);
  const prefix = shim && basename(dirname(shim)) === 'bin' && resolve(shim, '../..');
  if (shim) inputs.size(shim);
  return prefix && isWritable(prefix) ? prefix : join(userFolder(env), '.local');
}

function settingsIn({ inputs, env, cwd }: Context, path: string): Setting {
  const text = inputs.lines(path, KEYS);
  if (holdsSecret(text)) inputs.repeatable = false;
  const values = parse(text);
  return (key) => {
    const value = digString(values, key)?.replace(
      /\$\{(\w+)\??\}/g,
      (_, name) => inputs.variable(spelled(name)) ?? '',
    );
    return value ? absolute(env, cwd, value) : undefined;
  };
}

function absolute(env: Environment, cwd: string, path: string): string {
  return /^~[\\/]/.test(path) ? resolve(userFolder(env), path.slice(2)) : resolve(cwd, path);
}
