import { basename, dirname, isAbsolute, join } from 'node:path';
import { type Environment, IS_WINDOWS, searchPath } from './environment.js';
import { fileSize, isProgram, readHead, statOf } from './stat.js';

const SIGNATURE = /^(?:#!.*\n.*\n#|@REM|\xef\xbb\xbf#) packbridge shim/;

export function isShim(path: string): boolean {
  if (!fileSize(path)) return false;
  try {
    return SIGNATURE.test(readHead(path, 512).toString('latin1'));
  } catch {
    // Our shims are readable by all.
    return false;
  }
}

/** Where the file that a shim replaced is kept. It stays in its folder, so relative links still work. */
export function keptPath(path: string): string {
  return join(dirname(path), `.${basename(path)}.before-packbridge`);
}

/** The files that a command's name could start, in the order that a shell tries them. */
export function* programsOnPath(env: Environment, command: string): Generator<string> {
  const endings = IS_WINDOWS ? (env.PATHEXT ?? '.COM;.EXE;.BAT;.CMD').toLowerCase().split(';') : [''];
  for (const folder of searchPath(env)) {
    yield* endings.map((ending) => join(folder, command + ending)).filter(isProgram);
  }
}

/**
 * The program that a command would start if packbridge were not there: the first on PATH that is not our shim, or
 * the one that a shim replaced. `shimFolder` is searched first if a program was replaced there, whatever PATH says.
 * `_pb_find` in `shims/launcher/search.sh` makes the same search.
 */
export function findInstalled(env: Environment, command: string, shimFolder?: string): string | undefined {
  const name = command + (IS_WINDOWS ? (command.startsWith('np') ? '.cmd' : '.exe') : '');
  const first = shimFolder && isProgram(keptPath(join(shimFolder, name))) ? [shimFolder] : [];
  for (const folder of [...first, ...searchPath(env)]) {
    const path = join(folder, name);
    const found = isProgram(path) && [path, keptPath(path)].find((file) => isProgram(file) && !isShim(file));
    if (found) return found;
  }
  return undefined;
}

/** An empty file beside a runtime's shim. It shows that the runtime is enabled, for a `stat` in each folder and no read. */
export function enabledMarker(folder: string, runtime: string): string {
  return join(folder, `.packbridge-${runtime}`);
}

export function findEnabledMarker(
  env: Environment,
  runtime: string,
  shimFolder?: string,
): string | undefined {
  return [...(shimFolder ? [shimFolder] : []), ...searchPath(env)]
    .map((folder) => enabledMarker(folder, runtime))
    .find((path) => statOf(path));
}

/** A command on PATH that is no project's. A script's PATH starts with the project's own commands. */
export function usersProgram(env: Environment, command: string): string | undefined {
  if (/[\\/]/.test(command)) return undefined;
  return [...programsOnPath(env, command)].find((file) => isAbsolute(file) && !file.includes('node_modules'));
}
