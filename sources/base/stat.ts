import {
  accessSync,
  closeSync,
  constants,
  lstatSync,
  openSync,
  readdirSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { IS_WINDOWS } from './environment.js';

// A path that cannot be reached counts as absent here, as it does for the shell's `test`, which the shim
// uses to repeat these checks.

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** The same for a link itself. */
export function lstatOf(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** The size of a regular file. Folders, pipes and devices have none, so they are never opened. */
export function fileSize(path: string): number | undefined {
  const stats = statOf(path);
  return stats?.isFile() ? stats.size : undefined;
}

export function isProgram(path: string): boolean {
  const stats = statOf(path);
  return Boolean(stats?.isFile() && (IS_WINDOWS || stats.mode & 0o111));
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

export function foldersIn(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
      entry.isDirectory() ? entry.name : [],
    );
  } catch {
    return [];
  }
}

export function visibleNamesIn(folder: string): string[] {
  return namesIn(folder).filter((name) => !name.startsWith('.'));
}

/** The route from a folder to everything below it, folders included. Links are not followed. */
export function routesBelow(folder: string, from = ''): string[] {
  try {
    return readdirSync(join(folder, from), { withFileTypes: true }).flatMap((entry) => {
      const route = join(from, entry.name);
      return entry.isDirectory() ? [route, ...routesBelow(folder, route)] : route;
    });
  } catch {
    return [];
  }
}

/** A path with its links followed, or as it is when it leads nowhere. */
export function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/** Goes by permissions alone, and creates nothing. */
export function isWritable(path: string): boolean {
  return mayAccess(path, constants.W_OK);
}

/** The same for a folder that may have to be created first. */
export function mayCreateIn(folder: string): boolean {
  return statOf(folder) || dirname(folder) === folder ? isWritable(folder) : mayCreateIn(dirname(folder));
}

export function mayAccess(path: string, mode: number): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}

/** Up to `length` bytes from the start of a file. */
export function readHead(path: string, length: number): Buffer {
  return readInto(Buffer.allocUnsafe(length), path);
}

/** Reads a file, from `position` on, into a buffer, and returns the part that it filled. */
export function readInto(buffer: Buffer, file: string, position = 0): Buffer {
  const descriptor = openSync(file, 'r');
  try {
    let filled = 0;
    for (let read = -1; filled < buffer.length && read !== 0; filled += read)
      read = readSync(descriptor, buffer, filled, buffer.length - filled, position + filled);
    return buffer.subarray(0, filled);
  } finally {
    closeSync(descriptor);
  }
}
