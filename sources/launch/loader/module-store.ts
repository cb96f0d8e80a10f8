import { dirname, join, sep } from 'node:path';
import type { Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import { statOf } from '../../base/stat.js';
import { IMPORT_CALL, TAIL, WRAP_ONLY } from './bundle-source.js';
import { cachePath, readCache, withNewSubcommand } from './cache-file.js';
import { canWriteCache, writeCache } from './cache-writer.js';
import { type Body, compile } from './code-cache.js';

/** One cache file for all the CommonJS modules of a package. Paths are given from the package's folder on. */
export interface ModuleStore {
  readonly resolutions: Resolutions;
  /** Gives nothing for a source that has to be compiled the ordinary way. */
  compile(path: string, source: string): Body | undefined;
  save(): void;
}

interface Header {
  readonly root: string;
  /** Each source's checksum, and where its code lies in the data. */
  readonly modules: readonly (readonly [path: string, source: number, start: number, end: number])[];
  readonly resolutions: StoredResolutions;
  readonly subcommands: readonly number[];
}

/** A module's checksum, and its stored code or the script that its code is to be taken from at exit. */
type Entry = { readonly source: number } & ({ readonly data: Buffer } | { readonly script: Script });

/** Gives nothing if there is no cache and none can be written. */
export function openModuleStore(root: string, folder: string): ModuleStore | undefined {
  const path = cachePath(folder, root);
  const cache = readCache<Header>(path);
  const data = cache?.header.root === root ? cache.readData() : undefined;
  if (!data && !canWriteCache(folder)) return undefined;
  const stored = data && cache?.header;

  const entries = new Map<string, Entry>();
  if (stored)
    for (const [module, source, start, end] of stored.modules)
      entries.set(module, { source, data: data.subarray(start, end) });
  const resolutions = openResolutions(root, stored?.resolutions);
  const newSubcommands = withNewSubcommand(stored?.subcommands ?? []);
  let isChanged = newSubcommands !== undefined;

  return {
    resolutions,
    compile(module, text) {
      const source = crc32(text);
      const entry = entries.get(module);
      const cachedData = entry?.source === source && 'data' in entry ? entry.data : undefined;
      if (!cachedData && IMPORT_CALL.test(text)) return undefined;
      const script = compile(WRAP_ONLY.head + text.replace(/^#!/, '//') + TAIL, root + module, cachedData);
      if (!script) return undefined;
      const isAccepted = cachedData && !script.cachedDataRejected;
      resolutions.addCommonJs(module);
      if (!isAccepted) isChanged = true;
      if (!isAccepted || newSubcommands) entries.set(module, { source, script });
      return script.runInThisContext();
    },
    save() {
      if (!isChanged && !resolutions.hasAdditions()) return;
      const subcommands = newSubcommands ?? stored?.subcommands ?? [];
      writeCache<Header>(path, () => {
        const { modules, data } = pack(entries);
        return { header: { root, modules, resolutions: resolutions.stored, subcommands }, data };
      });
    },
  };
}

function pack(entries: ReadonlyMap<string, Entry>): { modules: Header['modules']; data: Buffer } {
  const parts: Buffer[] = [];
  let end = 0;
  const modules = [...entries].map(([path, entry]) => {
    const part = 'script' in entry ? entry.script.createCachedData() : entry.data;
    parts.push(part);
    end += part.length;
    return [path, entry.source, end - part.length, end] as const;
  });
  return { modules, data: Buffer.concat(parts) };
}

/** What Node has worked out about a package's own files. Paths are given from the package's folder on. */
export interface Resolutions {
  readonly stored: StoredResolutions;
  target(from: string, request: string): string | undefined;
  addTarget(from: string, request: string, target: string): void;
  isCommonJs(path: string): boolean;
  addCommonJs(path: string): void;
  hasAdditions(): boolean;
}

interface StoredResolutions {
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
function openResolutions(root: string, earlier: StoredResolutions | undefined): Resolutions {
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
      const byRequest = targets[from];
      return byRequest && Object.hasOwn(byRequest, request) ? byRequest[request] : undefined;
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
