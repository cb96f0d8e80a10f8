import {
  chmodSync,
  closeSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmdirSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { IS_WINDOWS } from './environment.js';
import { PackbridgeError, systemCode } from './error.js';
import { isWritable, statOf } from './stat.js';

const BUSY_CODES = IS_WINDOWS ? ['EBUSY', 'EPERM', 'EACCES'] : ['EBUSY'];
const RENAME_PAUSES_MS = [10, 20, 50, 100, 200, 400, 800, 1500, 2000];
const REMOVAL_PAUSES_MS = [100, 200, 300];

/** Replaces a file in one step, so that a reader sees the old content or the new, never a part. */
export function writeAtomically(path: string, content: string | Buffer, mode?: number): void {
  viaTemporaryFile(path, (temporary) => {
    writeFileSync(temporary, content, { flag: 'wx', mode });
    if (mode !== undefined) chmodSync(temporary, mode);
  });
}

/** Has `create` make a file beside `path`, then renames it into place. */
export function viaTemporaryFile(path: string, create: (temporary: string) => void): void {
  const temporary = temporaryName(path);
  try {
    create(temporary);
    rename(temporary, path);
  } finally {
    removeFile(temporary);
  }
}

export function temporaryName(path: string): string {
  return join(dirname(path), `.${basename(path)}.${uniqueSuffix()}.tmp`);
}

export function uniqueSuffix(): string {
  return `${process.pid}-${Math.random().toString(36).slice(2, 10)}`;
}

export function rename(from: string, to: string): void {
  // Windows also says EPERM when a folder is in the way, which no wait will change.
  const isBusy = (code: string): boolean => BUSY_CODES.includes(code) && !statOf(to)?.isDirectory();
  retrying(() => renameSync(from, to), isBusy, RENAME_PAUSES_MS);
}

/**
 * Waits out a virus scanner or an indexer that holds a file open, as graceful-fs does:
 * https://github.com/isaacs/node-graceful-fs/blob/0131d836a3/polyfills.js
 */
function retrying(action: () => void, isBusy: (code: string) => boolean, pauses: readonly number[]): void {
  for (const pause of pauses) {
    try {
      action();
      return;
    } catch (error) {
      if (!isBusy(systemCode(error))) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
  action();
}

/** Removes a file, a symlink or a whole folder, if it is there. The names inside are read as bytes, which need not be UTF-8. */
export function remove(path: string | Buffer): void {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) {
    const prefix = Buffer.concat([Buffer.from(path), Buffer.from(sep)]);
    for (const name of unlessGone(() => readdirSync(path, 'buffer')) ?? [])
      remove(Buffer.concat([prefix, name]));
    removeEntry(() => rmdirSync(path));
  } else if (stats) removeEntry(() => unlinkSync(path));
}

/** Removes a file or a symlink, if it is there. A folder is an error. */
export function removeFile(path: string): void {
  if (lstatSync(path, { throwIfNoEntry: false })) removeEntry(() => unlinkSync(path));
}

function removeEntry(action: () => void): void {
  // On Windows, a deleted file stays in its folder until the last program has closed it.
  const isBusy = (code: string): boolean => BUSY_CODES.includes(code) || code === 'ENOTEMPTY';
  unlessGone(() => retrying(action, isBusy, REMOVAL_PAUSES_MS));
}

/** For a step on a file that is absent, or that another process may be removing too. */
export function unlessGone<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if (systemCode(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Creates a folder and its parents. Node's recursive `mkdir` never returns for a path under /proc. */
export function makeFolder(folder: string, mode?: number): void {
  if (statOf(folder)?.isDirectory()) return;
  if (dirname(folder) !== folder) makeFolder(dirname(folder), mode);
  try {
    mkdirSync(folder);
    if (mode !== undefined) chmodSync(folder, mode);
  } catch (error) {
    if (!statOf(folder)?.isDirectory()) throw error;
  }
}

/** Whether files can be made in a folder, which is created if need be. Only trying tells on every system. */
export function canWriteIn(folder: string, mode?: number): boolean {
  try {
    makeFolder(folder, mode);
    const probe = temporaryName(join(folder, 'probe'));
    closeSync(openSync(probe, 'wx'));
    removeFile(probe);
    return true;
  } catch (error) {
    if (isDiskFull(error)) throw writeFailure(folder, error);
    return false;
  }
}

/** Puts a failed write into words. Errors that are ours, or not from the file system, pass through. */
export function writeFailure(path: string, error: unknown): unknown {
  if (isDiskFull(error)) {
    const message = `There is no room left to write ${path} (${systemCode(error)}).`;
    return new PackbridgeError('DISK_FULL', message, 'Free some space, then try again.', error);
  }
  if (!(error instanceof Error && 'syscall' in error)) return error;
  // The system knows which folder refused, and that need not be the one that we were aiming at.
  const { dest, path: source } = error as { dest?: string; path?: string };
  const folder = dirname(dest ?? source ?? path);
  const culprit =
    folder !== path && folder !== dirname(path) && statOf(folder) && !isWritable(folder)
      ? `: ${folder} is not writable`
      : '';
  const message = `Cannot write ${path} (${systemCode(error)})${culprit}.`;
  return new PackbridgeError('FILE_UNWRITABLE', message, 'Check its folder, owner and permissions.', error);
}

function isDiskFull(error: unknown): boolean {
  return ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(systemCode(error));
}
