import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { systemCode } from '../base/error.js';
import { remove, rename } from '../base/files.js';
import { namesIn } from '../base/stat.js';
import { sweepLocks } from './locks.js';
import { isAbandoned, keepFresh, STAGING, stagingPath, tolerating } from './owner.js';

const STAGING_SILENCE_MS = 10 * 60_000;

/** Runs `work` with an empty folder inside `parent`, which is gone afterwards. */
export async function withStaging<Result>(
  parent: string,
  work: (folder: string) => Promise<Result>,
): Promise<Result> {
  sweep(parent);
  const folder = stagingPath(parent);
  mkdirSync(folder);
  const heartbeat = keepFresh(folder);
  try {
    return await work(folder);
  } finally {
    clearInterval(heartbeat);
    remove(folder);
  }
}

/** Takes a folder out of sight in one step, then deletes it. */
export function discard(folder: string, parent: string): void {
  const hidden = stagingPath(parent);
  try {
    rename(folder, hidden);
  } catch (error) {
    if (systemCode(error) !== 'ENOENT') throw error;
  }
  remove(hidden);
}

/** Clears what dead processes left in a folder. */
export function sweep(parent: string): void {
  sweepLocks(parent);
  for (const name of namesIn(parent)) {
    const path = join(parent, name);
    if (name.startsWith(STAGING) && isAbandoned(path, name.slice(STAGING.length), STAGING_SILENCE_MS)) {
      // Renamed first, so that an owner who was only suspended fails instead of committing half an entry.
      tolerating(() => discard(path, parent));
    }
  }
}
