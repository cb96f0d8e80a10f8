import type { Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import { TAIL, WRAP_ONLY } from './bundle-source.js';
import { cachePath, readCache } from './cache-file.js';
import { canWriteCache, writeCache } from './cache-writer.js';
import { type Body, compile } from './code-cache.js';
import { IMPORT_CALL } from './import-calls.js';
import { openResolutions, type Resolutions, type StoredResolutions } from './resolutions.js';
import { withNewSubcommand } from './subcommands.js';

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
      const known = entry?.source === source && 'data' in entry ? entry.data : undefined;
      if (!known && IMPORT_CALL.test(text)) return undefined;
      const script = compile(WRAP_ONLY.head + text.replace(/^#!/, '//') + TAIL, root + module, known);
      if (!script) return undefined;
      const isAccepted = known && !script.cachedDataRejected;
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
