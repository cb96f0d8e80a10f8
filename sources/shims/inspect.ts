import { closeSync, openSync, readSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type Environment, IS_WINDOWS, searchPath } from '../base/environment.js';
import { fileSize, isProgram } from '../base/stat.js';

const SIGNATURE = /^(?:#!.*\n':' \/\*\n#|@REM) packbridge shim/;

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

/** The Node that would run if ours were not there. */
export function systemNode(env: Environment): string {
  for (const path of programsOnPath({ ...env, PATHEXT: '.EXE' }, 'node')) {
    if (!isShim(path)) return path;
    if (isProgram(keptPath(path)) && !isShim(keptPath(path))) return keptPath(path);
  }
  return process.execPath;
}
