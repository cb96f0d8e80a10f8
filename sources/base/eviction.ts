// Keeps launch records and code caches within their limits, by dropping the files that were used least recently.

import type { Stats } from 'node:fs';
import { join } from 'node:path';
import { remove } from './files.js';
import { lstatOf, namesIn, routesBelow } from './stat.js';

type LastUse = (stats: Stats) => number;

/** Drops the least recently used files below some folders, until the others fit the limits. */
export function evictToFit(
  folders: readonly string[],
  most: { files: number; bytes: number },
  lastUse: LastUse = readOrWritten,
): void {
  const files = folders
    .flatMap((folder) => routesBelow(folder).flatMap((route) => lstatOf(join(folder, route)) ?? []))
    .filter((stats) => !stats.isDirectory())
    .sort((a, b) => lastUse(b) - lastUse(a));
  let total = 0;
  const firstTooMany = files.find(({ size }, rank) => {
    total += size;
    return rank >= most.files || total > most.bytes;
  });
  if (firstTooMany)
    for (const folder of folders) evictUnusedSince(folder, lastUse(firstTooMany) + 0.001, lastUse);
}

/** Removes the files at or below a path that were last used before a time, and the folders that this leaves empty. */
export function evictUnusedSince(path: string, time: number, lastUse: LastUse = readOrWritten): void {
  const stats = lstatOf(path);
  if (!stats) return;
  if (stats.isDirectory())
    for (const name of namesIn(path)) evictUnusedSince(join(path, name), time, lastUse);
  if (stats.isDirectory() ? namesIn(path).length === 0 : lastUse(stats) < time) remove(path);
}

function readOrWritten({ atimeMs, mtimeMs }: Stats): number {
  return Math.max(atimeMs, mtimeMs);
}
