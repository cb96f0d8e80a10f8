import { closeSync, openSync, readSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type Environment, IS_WINDOWS, searchPath } from './environment.js';
import { INHERITED_NODE, parseNodeProgram } from './node-variables.js';
import { fileSize, isProgram } from './stat.js';

const SIGNATURE = /^(?:#!.*\n':' \/\*\n#|@REM|\xef\xbb\xbf#) packbridge shim/;

export function isShim(path: string): boolean {
  if (!fileSize(path)) return false;
  try {
    const descriptor = openSync(path, 'r');
    const head = Buffer.alloc(512);
    const length = readSync(descriptor, head);
    closeSync(descriptor);
    return SIGNATURE.test(head.toString('latin1', 0, length));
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
 * The program that a command would start if packbridge were not there: the first on PATH that is not ours, or the
 * one that a shim replaced. `_pb_find` in `shims/launcher/programs.sh` makes the same search.
 */
export function findInstalled(env: Environment, command: string): string | undefined {
  return searchInstalled(env, command).path;
}

/** The same, with the places that had no program. */
export function searchInstalled(
  env: Environment,
  command: string,
): { path: string | undefined; vacant: string[] } {
  const inherited = parseNodeProgram(env[INHERITED_NODE])?.file;
  const ending = IS_WINDOWS ? (command.startsWith('np') ? '.cmd' : '.exe') : '';
  const vacant: string[] = [];
  for (const folder of searchPath(env)) {
    if (inherited && folder === dirname(inherited)) continue;
    const first = join(folder, command + ending);
    const path = isShim(first) ? keptPath(first) : first;
    if (!isProgram(path)) vacant.push(path);
    else if (!isShim(path)) return { path, vacant };
  }
  return { path: undefined, vacant };
}
