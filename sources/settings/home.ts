import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Environment, IS_WINDOWS } from '../base/environment.js';

/** The variables that `cacheHome` goes by, apart from `COREPACK_HOME`. */
export const HOME_VARIABLES = ['XDG_CACHE_HOME', 'LOCALAPPDATA', IS_WINDOWS ? 'USERPROFILE' : 'HOME'];

/** Corepack's cache folder, going by the environment alone. The shim repeats this rule to find records. */
export function cacheHome(env: Environment, cwd: string): string {
  if (env.COREPACK_HOME) return resolve(cwd, env.COREPACK_HOME);
  const caches =
    env.XDG_CACHE_HOME || env.LOCALAPPDATA || join(userFolder(env), IS_WINDOWS ? 'AppData/Local' : '.cache');
  return resolve(cwd, caches, 'node', 'corepack');
}

export const STARTUP_FOLDER = 'startup-v1';

/** Where launch records and code caches live. Deleting it costs one slower start. */
export function startupFolder(env: Environment, cwd: string): string {
  return join(cacheHome(env, cwd), STARTUP_FOLDER);
}

export function userFolder(env: Environment): string {
  const named = IS_WINDOWS ? env.USERPROFILE : env.HOME;
  if (named) return named;
  try {
    return homedir() || '/nonexistent';
  } catch {
    // A container may run as a user id that has no entry in the password file.
    return '/nonexistent';
  }
}
