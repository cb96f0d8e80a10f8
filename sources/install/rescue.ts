import { dirname, join } from 'node:path';
import { makeFolder, rename, uniqueSuffix } from '../base/files.js';
import { statOf } from '../base/stat.js';
import type { CacheRoot } from '../cache/cache-root.js';
import type { Entry } from '../cache/entry.js';
import { isIncomplete } from '../cache/entry.js';
import { NPM_FOLDERS, STRANDED_FOLDER } from '../inventory/stranded.js';

/** Moves what npm installed into an entry out of it, before the entry goes. `doctor` lists it there. */
export function rescueStranded({ root }: Pick<CacheRoot, 'root'>, entry: Entry): void {
  if (!isIncomplete(entry)) return;
  const target = join(root, STRANDED_FOLDER, `${entry.name}-${entry.version}-${uniqueSuffix()}`);
  for (const route of NPM_FOLDERS.filter((name) => statOf(join(entry.folder, name)))) {
    makeFolder(dirname(join(target, route)));
    rename(join(entry.folder, route), join(target, route));
  }
}
