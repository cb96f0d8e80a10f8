import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../base/environment.js';
import { remove } from '../base/files.js';
import { namesIn } from '../base/stat.js';
import { startupFolder } from '../settings/home.js';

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
