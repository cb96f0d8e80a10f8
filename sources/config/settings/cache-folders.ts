import { join, resolve } from 'node:path';
import { type Environment, IS_WINDOWS, userFolder } from '../../base/environment.js';

/** Corepack's cache folder, going by the environment alone. It may be relative. The shim repeats this rule to find records. */
function cacheHome(env: Environment): string {
  return env.COREPACK_HOME || defaultCacheHome(env);
}

export function defaultCacheHome(env: Environment): string {
  const caches =
    env.XDG_CACHE_HOME || env.LOCALAPPDATA || join(userFolder(env), IS_WINDOWS ? 'AppData/Local' : '.cache');
  return join(caches, 'node', 'corepack');
}

export const STARTUP_FOLDER = 'startup-v1';

/** The folder in the start-up folder where shims of format 1 look for their records. */
export const FORWARDERS = 'launch';

/** The folder in the start-up folder that has the launchers of project tools. */
export const TOOL_LAUNCHERS = 'tools';

/** Where launch records and code caches live. Deleting it costs one slower start. */
export function startupFolder(env: Environment, cwd: string): string {
  return resolve(cwd, cacheHome(env), STARTUP_FOLDER);
}
