import { dirname, join, resolve } from 'node:path';
import { type Environment, IS_WINDOWS, searchPath, userFolder } from '../../base/environment.js';
import { canWriteIn } from '../../base/files.js';
import { isInside } from '../../base/folders.js';
import { distFile } from '../../base/installation.js';
import { isShim, keptPath, programsOnPath } from '../../base/programs.js';
import { lstatOf, realPath } from '../../base/stat.js';
import { shellQuote } from '../../base/text.js';
import { NODE } from '../../config/catalog/tool.js';
import { selfInstallation } from './own-installation.js';
import { CLI_ALIAS } from './selection.js';

/** Where shims go unless told otherwise: beside `packbridge` if that can be written, else the user's own folder. */
export function defaultShimFolder(env: Environment, commands: readonly string[]): string {
  const [beside] = selfInstallation(env) ? [] : packbridgeFolders(env);
  const mustStay = beside && commands.includes(NODE.name) && nodeThatMustStay(beside);
  return beside && !mustStay && canWriteIn(beside) ? beside : perUserFolder(env);
}

/**
 * Says why the `node` in a folder, or the one that a shim replaced there, should not give way to a shim, if there is a
 * reason. It completes "… because".
 */
export function nodeThatMustStay(folder: string): string | undefined {
  const node = join(folder, NODE.name);
  const original = isShim(node) ? keptPath(node) : node;
  if (!lstatOf(original)) return undefined;
  if (/\/Cellar\//.test(realPath(original)))
    return 'Homebrew owns that file, and cannot upgrade Node without it';
  return process.platform === 'darwin'
    ? 'macOS cannot run a script whose first line names a shim'
    : undefined;
}

/** Everywhere that `defaultShimFolder` may have chosen. */
export function possibleShimFolders(env: Environment): string[] {
  return [...new Set([...packbridgeFolders(env), perUserFolder(env)])];
}

export function isOnPath(env: Environment, folder: string): boolean {
  return searchPath(env).some((candidate) => isSameFolder(candidate, folder));
}

export function isSameFolder(a: string, b: string): boolean {
  const plain = (folder: string): string => (IS_WINDOWS ? realPath(folder).toLowerCase() : realPath(folder));
  return plain(a) === plain(b);
}

/** `rival` is the file that comes first now. */
export function pathAdvice(env: Environment, folder: string, rival?: string): string {
  // Windows puts the system's Path before the user's, and Node's installer adds to the system's.
  if (IS_WINDOWS && rival && !isInside(userFolder(env), rival))
    return `As an administrator, put ${folder} before ${dirname(rival)} in the system's Path, or move that entry to the end of your own. The system's Path comes before yours.`;
  if (IS_WINDOWS)
    return `Put ${folder} first in your user's Path, under "Environment Variables" in the system settings.`;
  return `Put it first on PATH, in your shell's start-up file: export PATH=${shellQuote(folder)}:"$PATH"`;
}

function packbridgeFolders(env: Environment): string[] {
  const programs = [
    ...programsOnPath(env, 'packbridge'),
    ...[...programsOnPath(env, CLI_ALIAS)].filter(
      (path) => isShim(path) || isInside(distFile(), realPath(path)),
    ),
  ];
  // npx puts its cache on PATH for one command only.
  return programs
    .filter((path) => !/[\\/]_npx[\\/]/.test(path) && !isInside(distFile(), path))
    .map((path) => resolve(dirname(path)));
}

export function perUserFolder(env: Environment): string {
  if (IS_WINDOWS)
    return join(env.LOCALAPPDATA || join(userFolder(env), 'AppData/Local'), 'packbridge', 'bin');
  return env.XDG_BIN_HOME || join(userFolder(env), '.local', 'bin');
}
