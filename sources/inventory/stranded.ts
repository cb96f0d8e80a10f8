// npm takes its global prefix from where Node lies. Before packbridge told it otherwise, `npm install -g` on a
// pinned Node therefore installed into that Node's entry, where nothing finds the packages.

import { join } from 'node:path';
import { visibleNamesIn } from '../base/stat.js';
import type { CacheRoot } from '../cache/cache-root.js';
import type { Entry } from '../cache/entry.js';
import { isIncomplete } from '../cache/entry.js';
import { entriesIn } from './inventory.js';

/** Holds, for each entry that has been replaced or removed, what npm had put in it. */
export const STRANDED_FOLDER = 'stranded-v1';

/** The folders that npm creates below a prefix, on POSIX systems and on Windows. */
export const NPM_FOLDERS = ['lib', 'etc', 'bin/node_modules', 'bin/etc'];

/** Whether a file of an entry is npm's doing, and so no damage. */
export function isStranded(entry: Entry, path: string): boolean {
  return isIncomplete(entry) && /^(lib|etc|share|bin)\//.test(path);
}

/** The folders in a cache root that were once a global prefix. */
export function formerPrefixes(cacheRoot: CacheRoot): string[] {
  const rescued = join(cacheRoot.root, STRANDED_FOLDER);
  const folders = [
    ...entriesIn(cacheRoot).flatMap(({ entry }) => (entry && isIncomplete(entry) ? entry.folder : [])),
    ...visibleNamesIn(rescued).map((name) => join(rescued, name)),
  ];
  return folders.flatMap((folder) => [folder, join(folder, 'bin')]);
}
