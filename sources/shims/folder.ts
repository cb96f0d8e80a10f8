import { dirname, join, resolve } from 'node:path';
import { type Environment, IS_WINDOWS, searchPath } from '../base/environment.js';
import { canWriteIn } from '../base/files.js';
import { shellQuote } from '../base/shell-quote.js';
import { realPath } from '../base/stat.js';
import { userFolder } from '../settings/home.js';
import { isShim, programsOnPath } from './inspect.js';
import { CLI_ALIAS } from './selection.js';

/** Where shims go unless told otherwise: beside `packbridge` if that can be written, else the user's own folder. */
export function defaultShimFolder(env: Environment): string {
  const beside = packbridgeFolder(env);
  return beside && canWriteIn(beside) ? beside : perUserFolder(env);
}

/** Everywhere that `defaultShimFolder` may have chosen. */
export function possibleShimFolders(env: Environment): string[] {
  return [...new Set([packbridgeFolder(env) ?? [], perUserFolder(env)].flat())];
}

export function isOnPath(env: Environment, folder: string): boolean {
  return searchPath(env).some((candidate) => isSameFolder(candidate, folder));
}

export function isSameFolder(a: string, b: string): boolean {
  const plain = (folder: string): string => (IS_WINDOWS ? realPath(folder).toLowerCase() : realPath(folder));
  return plain(a) === plain(b);
}

export function pathAdvice(folder: string): string {
  if (IS_WINDOWS)
    return `Put ${folder} first in your user's Path, under "Environment Variables" in the system settings.`;
  return `Put it first on PATH, in your shell's start-up file: export PATH=${shellQuote(folder)}:"$PATH"`;
}

function packbridgeFolder(env: Environment): string | undefined {
  const programs = [
    ...programsOnPath(env, 'packbridge'),
    ...[...programsOnPath(env, CLI_ALIAS)].filter(isShim),
  ];
  // npx puts its cache on PATH for one command only.
  const program = programs.find((path) => !/[\\/]_npx[\\/]/.test(path));
  return program && resolve(dirname(program));
}

function perUserFolder(env: Environment): string {
  if (IS_WINDOWS)
    return join(env.LOCALAPPDATA || join(userFolder(env), 'AppData/Local'), 'packbridge', 'bin');
  return env.XDG_BIN_HOME || join(userFolder(env), '.local', 'bin');
}
