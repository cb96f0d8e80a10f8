import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { namesIn, statOf } from '../base/stat.js';

const MAX_FILES = 64;
const MAX_BYTES = 128 * 1024 * 1024;

/** Keeps the most recently used files of a folder, as many as fit the limits. */
export function evictLeastRecentlyUsed(folder: string): void {
  const files = namesIn(folder).flatMap((name) => {
    const path = join(folder, name);
    const stats = statOf(path);
    return stats?.isFile() ? { path, size: stats.size, used: stats.mtimeMs } : [];
  });
  let bytes = 0;
  for (const [rank, { path, size }] of files.sort((a, b) => b.used - a.used).entries()) {
    bytes += size;
    if (rank >= MAX_FILES || bytes > MAX_BYTES) rmSync(path, { force: true });
  }
}
