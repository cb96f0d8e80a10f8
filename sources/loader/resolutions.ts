import { dirname, join, sep } from 'node:path';
import { statOf } from '../base/stat.js';

/** What Node has worked out about a package's own files. Paths are given from the package's folder on. */
export interface Resolutions {
  readonly stored: StoredResolutions;
  target(from: string, request: string): string | undefined;
  addTarget(from: string, request: string, target: string): void;
  isCommonJs(path: string): boolean;
  addCommonJs(path: string): void;
  hasAdditions(): boolean;
}

export interface StoredResolutions {
  /** Where `require` led, by the requiring module's folder and then by request. */
  readonly targets: Record<string, Record<string, string>>;
  /** The files that Node, going by the nearest `package.json`, took for CommonJS. */
  readonly commonJs: Record<string, true>;
  /** The change time of each folder and `package.json` that had a say in these. */
  readonly changeTimes: Record<string, number>;
}

/**
 * Starts from the earlier resolutions, unless a file has been added, removed or renamed where they looked, or a
 * manifest edited. An upgrade can preserve modification times, but no program can set a change time.
 */
export function openResolutions(root: string, earlier: StoredResolutions | undefined): Resolutions {
  const changeTime = (path: string): number | undefined => statOf(root + path)?.ctimeMs;
  const isValid =
    earlier && Object.entries(earlier.changeTimes).every(([path, time]) => changeTime(path) === time);
  const stored: StoredResolutions = isValid ? earlier : { targets: {}, commonJs: {}, changeTimes: {} };
  const { targets, commonJs, changeTimes } = stored;
  const visited = new Set<string>();

  /** Times are taken now and not at exit, by when npm may have upgraded itself. */
  const dependOn = (folder: string): void => {
    if (visited.has(folder)) return;
    visited.add(folder);
    // What does not exist needs no time of its own: making it changes its folder's.
    for (const path of [folder, join(folder, 'package.json')]) {
      const time = changeTimes[path] ?? changeTime(path);
      if (time === undefined) break;
      changeTimes[path] = time;
    }
    dependOn(dirname(folder));
  };

  return {
    stored,
    target(from, request) {
      const known = targets[from];
      return known && Object.hasOwn(known, request) ? known[request] : undefined;
    },
    addTarget(from, request, target) {
      targets[from] ??= {};
      targets[from][request] = target;
      for (const folder of [from, dirname(target), ...searchedFolders(from, request)]) dependOn(folder);
    },
    isCommonJs: (path) => path in commonJs,
    addCommonJs(path) {
      if (path in commonJs) return;
      commonJs[path] = true;
      dependOn(dirname(path));
    },
    hasAdditions: () => visited.size > 0,
  };
}

/** The folders in which a nearer copy of a package could appear. */
function searchedFolders(from: string, request: string): string[] {
  if (request.startsWith('.')) return [];
  const scope = request.startsWith('@') ? request.slice(0, request.indexOf('/')) : '';
  const here = join(from, 'node_modules', scope);
  return from === sep ? [here] : [here, ...searchedFolders(dirname(from), request)];
}
