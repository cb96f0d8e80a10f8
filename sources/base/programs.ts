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
 * one that a shim replaced. `_pb_find` in `shims/launcher.sh` makes the same search.
 */
export function findInstalled(env: Environment, command: string): string | undefined {
  const inherited = parseNodeProgram(env[INHERITED_NODE])?.file;
  // Only a real program can be started without a shell.
  for (const path of programsOnPath({ ...env, PATHEXT: command === 'npm' ? '.CMD' : '.EXE' }, command)) {
    if (inherited && dirname(path) === dirname(inherited)) continue;
    const found = [path, keptPath(path)].find((candidate) => isProgram(candidate) && !isShim(candidate));
    if (found) return found;
  }
  return undefined;
}
