import { appendFileSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../base/environment.js';
import { remove } from '../base/files.js';
import { fileSize, namesIn } from '../base/stat.js';
import { startupFolder, TOOL_LAUNCHERS } from '../settings/home.js';

/** Where shims of format 1 look for their records. */
export const FORWARDERS = 'launch';

/** After this many new records, the old ones are looked through. */
const SWEEP_INTERVAL = 32;
const MOST_RECORD_FILES = 1000;
const MOST_RECORD_BYTES = 32 * 1024 * 1024;

/** Removes the start-up files that were last used before a time, and the folders that this leaves empty. */
export function pruneStartupCaches(env: Environment, cwd: string, before: number): void {
  prune(startupFolder(env, cwd), before);
}

function prune(path: string, before: number): void {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return;
  if (stats.isDirectory()) for (const name of namesIn(path)) prune(join(path, name), before);
  if (stats.isDirectory() ? namesIn(path).length === 0 : Math.max(stats.atimeMs, stats.mtimeMs) < before)
    remove(path);
}

/** Keeps the records within their limits by dropping the least recently used. A missing part only means a new decision. */
export function noteNewRecord(startup: string, bytes: number): void {
  const counter = join(startup, 'new-records');
  appendFileSync(counter, '.');
  if ((fileSize(counter) ?? 0) < SWEEP_INTERVAL && bytes < MOST_RECORD_BYTES / SWEEP_INTERVAL) return;
  remove(counter);
  const folders = ['records', FORWARDERS, TOOL_LAUNCHERS].map((name) => join(startup, name));
  const files = folders.flatMap(filesIn).sort((a, b) => b.used - a.used);
  let total = 0;
  const firstTooMany = files.findIndex(({ size }, index) => {
    total += size;
    return index >= MOST_RECORD_FILES || total > MOST_RECORD_BYTES;
  });
  const cut = files[firstTooMany]?.used;
  if (cut !== undefined) for (const folder of folders) prune(folder, cut + 0.001);
}

function filesIn(path: string): { size: number; used: number }[] {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) return namesIn(path).flatMap((name) => filesIn(join(path, name)));
  return stats ? [{ size: stats.size, used: Math.max(stats.atimeMs, stats.mtimeMs) }] : [];
}
