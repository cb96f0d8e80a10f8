import { spawnSync } from 'node:child_process';
import { lstatSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Inputs } from '../base/inputs.js';
import { namesIn, statOf, visibleNamesIn } from '../base/stat.js';
import { type CacheRoot, entriesFolder, PROJECTS_FOLDER } from '../cache/cache-root.js';
import { type Entry, readEntry } from '../cache/entry.js';
import { toolOfFolder, versionOfFolder } from '../cache/entry-folder.js';
import { existingFallbackCache } from '../cache/fallback-cache.js';
import { MARKER_FILE, parseMarker } from '../cache/marker.js';
import type { Release } from '../registry/release.js';
import type { Context } from '../settings/context.js';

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
  return storedIn(entriesFolder(cacheRoot));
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
