import { spawnSync } from 'node:child_process';
import { lstatSync, readFileSync, readlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Inputs } from '../../base/inputs.js';
import { readPackage } from '../../base/package.js';
import { lstatOf, namesIn, statOf, visibleNamesIn } from '../../base/stat.js';
import { findTool, NODE } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { NODES_PACKAGES } from '../../config/npm-layout.js';
import type { Release } from '../../download/registry/release.js';
import { type CacheRoot, entriesFolder, PROJECTS_FOLDER } from '../cache/cache-root.js';
import {
  type Entry,
  FILE_LIST,
  isIncomplete,
  MARKER_FILE,
  parseMarker,
  readEntry,
  toolOfFolder,
  versionOfFolder,
} from '../cache/entry.js';
import { existingFallbackCache } from '../cache/search-order.js';

/** A folder that holds a release, or should. */
export interface Stored {
  readonly name: string;
  readonly version: string;
  readonly tool: Release['tool'];
  readonly folder: string;
  /** Missing when the folder is damaged. */
  readonly entry: Entry | undefined;
}

/** Every cache root, other projects' included. */
export function allCacheRoots(context: Context): CacheRoot[] {
  const { home, systemHome } = context.settings;
  const homes = [home, existingFallbackCache(context) ?? []].flat();
  const projectsIn = (root: string): string[] =>
    visibleNamesIn(join(root, PROJECTS_FOLDER)).map((name) => join(root, PROJECTS_FOLDER, name));
  return [
    ...homes.map((root) => ({ kind: 'user', root }) as const),
    ...(systemHome && systemHome !== home ? [{ kind: 'system', root: systemHome } as const] : []),
    ...homes.flatMap(projectsIn).map((root) => ({ kind: 'project', root }) as const),
  ];
}

/** What lies in a folder of `<name>/<version>/` folders: a cache root's entries, or an unpacked archive. */
export function storedIn(root: string): Stored[] {
  const inputs = new Inputs();
  return visibleNamesIn(root).flatMap((name) =>
    visibleNamesIn(join(root, name)).flatMap((folderName) => {
      const folder = join(root, name, folderName);
      const version = versionOfFolder(
        folderName,
        parseMarker(inputs.read(join(folder, MARKER_FILE)))?.locator?.reference,
      );
      return version
        ? [
            {
              name,
              version,
              tool: toolOfFolder(folderName),
              folder,
              entry: readEntry(inputs, folder, { name, version }),
            },
          ]
        : [];
    }),
  );
}

export function entriesIn(cacheRoot: CacheRoot): Stored[] {
  return storedIn(entriesFolder(cacheRoot)).filter(({ folder }) => isEntryFolder(folder));
}

/** Whether packbridge or Corepack made a `<name>/<version>` folder. One that has lost its marker has to look like a manager's. */
export function isEntryFolder(folder: string): boolean {
  const [name, names] = [basename(dirname(folder)), namesIn(folder)];
  const looksLikeRelease = (): boolean =>
    names.length === 0 || names.includes(`${name}.js`) || readPackage(new Inputs(), folder).name === name;
  return (
    names.includes(MARKER_FILE) ||
    names.includes(FILE_LIST) ||
    toolOfFolder(basename(folder)) !== undefined ||
    (findTool(name) !== undefined && lstatOf(folder)?.isDirectory() === true && looksLikeRelease())
  );
}

export function sizeOnDisk(path: string): number {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.size ?? 0;
  return namesIn(path).reduce((total, name) => total + sizeOnDisk(join(path, name)), 0);
}

/**
 * A warm launch writes nothing, so use shows in the access time of the entry file, which most systems
 * move once a day, and in the folder's own time, which a launch without a record moves.
 */
export function lastUsed({ folder, entry }: Stored): Date {
  const times = Object.values(entry?.bin ?? {}).map((file) => statOf(file)?.atimeMs ?? 0);
  return new Date(Math.max(statOf(folder)?.mtimeMs ?? 0, ...times));
}

/** The program and the arguments of each process that this user may look at, as one text. Windows does not tell. */
export function runningPrograms(): string {
  if (process.platform !== 'linux')
    return spawnSync('/bin/ps', ['-axww', '-o', 'command='], { encoding: 'utf8' }).stdout ?? '';
  const ids = namesIn('/proc').filter((name) => /^\d+$/.test(name));
  const describe = (id: string): string => {
    try {
      return `${readlinkSync(`/proc/${id}/exe`)} ${readFileSync(`/proc/${id}/cmdline`)}`;
    } catch {
      // It has ended, or is another user's.
      return '';
    }
  };
  return ids.map(describe).join('\n');
}

// npm takes its global prefix from where Node lies. Before packbridge told it otherwise, `npm install -g` on a
// pinned Node therefore installed into that Node's entry, where nothing finds the packages.

/** Holds, for each entry that has been replaced or removed, what npm had put in it. */
export const STRANDED_FOLDER = 'stranded-v1';

/** The folders that npm creates below a prefix, on POSIX systems and on Windows. */
const NPM_FOLDERS = ['lib', 'etc', 'bin/node_modules', 'bin/etc'];

/** Whether a file of an entry is npm's doing, and so no damage. */
export function isStranded(entry: Entry, path: string): boolean {
  if (isIncomplete(entry)) return /^(lib|etc|share|bin)\//.test(path);
  return strandedRoutes(entry).some((route) => path.startsWith(`${route}/`));
}

/** What npm has put into a Node's entry, as routes from its folder. A whole distribution brings two packages of its own. */
export function strandedRoutes(entry: Entry): string[] {
  const { name, folder } = entry;
  if (isIncomplete(entry)) return NPM_FOLDERS.filter((route) => statOf(join(folder, route)));
  return (name === NODE.name ? ['lib/node_modules', 'bin/node_modules', 'node_modules'] : []).flatMap(
    (modules) =>
      visibleNamesIn(join(folder, modules))
        .filter((installed) => !NODES_PACKAGES.includes(installed))
        .map((installed) => `${modules}/${installed}`),
  );
}

/** The folders in a cache root that were once a global prefix. */
export function formerPrefixes(cacheRoot: CacheRoot): string[] {
  const rescued = join(cacheRoot.root, STRANDED_FOLDER);
  const folders = [
    ...entriesIn(cacheRoot).flatMap(({ entry }) =>
      entry && strandedRoutes(entry).length > 0 ? entry.folder : [],
    ),
    ...visibleNamesIn(rescued).map((name) => join(rescued, name)),
  ];
  return folders.flatMap((folder) => [folder, join(folder, 'bin')]);
}
