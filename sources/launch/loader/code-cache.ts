import { readFileSync } from 'node:fs';
import { constants, Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import { release } from '../../base/buffers.js';
import type { RewrittenSource } from './bundle-source.js';
import { decodeSource, type Rewrite, readRewritten, WRAP_ONLY } from './bundle-source.js';
import type { CacheFile } from './cache-file.js';
import { cachePath, readCache, withNewSubcommand } from './cache-file.js';

interface Bundle<R extends Rewrite> {
  readonly file: string;
  /** What stack traces call it. */
  readonly name: string;
  /** Called only if no cache file has the rewrite. Gives `null` if the source has to be loaded without a cache. */
  planRewrite(source: Buffer, folder: string): Promise<R | null>;
}

export type Body = (...parameters: unknown[]) => unknown;

interface Header<R> {
  readonly file: string;
  /** The file's checksum, since V8 checks only its length. */
  readonly source: number;
  /** Its insertions are the cache file's attachment. */
  readonly rewrite: Omit<R, 'insertions'> | null;
  readonly subcommands: readonly number[];
}

interface Prepared<R> {
  readonly rewrite: R | null;
  readonly source: RewrittenSource;
  /** The cache file, if it was made from this source. */
  readonly cache?: CacheFile<Header<R>>;
}

/**
 * Compiles a bundle through a V8 code cache that is taken when the process exits, so that it has the
 * functions that ran. Gives nothing for a file that has to be loaded the ordinary way.
 */
export async function compileWithCache<R extends Rewrite>(
  bundle: Bundle<R>,
  folder: string,
): Promise<{ body: Body; rewrite: R } | undefined> {
  const { file, name } = bundle;
  const path = cachePath(folder, file);
  const { rewrite, source, cache } = readAsCached<R>(file, path) ?? (await readAnew(bundle, folder));

  const text = rewrite && decodeSource(source, rewrite);
  const cachedData = cache?.readData(source.bytes);
  const script = text ? compile(text, name, cachedData) : undefined;
  release(source.bytes);
  const identity = { file, source: source.checksum };
  if (!rewrite || !script) {
    // The cache file records that this source cannot be cached, so that the next start need not find that out again.
    if (!cache) await saveAtExit(path, { ...identity, rewrite: null, subcommands: [] });
    return undefined;
  }

  const isAccepted = cache && cachedData && !script.cachedDataRejected;
  const subcommands = withNewSubcommand(isAccepted ? cache.header.subcommands : []);
  const { insertions, ...stored } = rewrite;
  if (subcommands) await saveAtExit(path, { ...identity, rewrite: stored, subcommands }, insertions, script);
  return { body: script.runInThisContext(), rewrite };
}

/** Reads a bundle with the rewrite in its cache file. Gives nothing if there is none, or the bundle has changed since. */
function readAsCached<R extends Rewrite>(file: string, path: string): Prepared<R> | undefined {
  const cache = readCache<Header<R>>(path);
  if (cache?.header.file !== file) return undefined;
  const { header, attachment } = cache;
  const rewrite = header.rewrite && ({ ...header.rewrite, insertions: attachment } as Rewrite as R);
  const source = readRewritten(file, rewrite ?? WRAP_ONLY);
  if (source.checksum === header.source) return { rewrite, source, cache };
  release(source.bytes);
  return undefined;
}

async function readAnew<R extends Rewrite>(bundle: Bundle<R>, folder: string): Promise<Prepared<R>> {
  const { file, planRewrite } = bundle;
  const original = readFileSync(file);
  const checksum = crc32(original);
  const rewrite = await planRewrite(original, folder);
  release(original);
  const source = readRewritten(file, rewrite ?? WRAP_ONLY);
  // The edits would not fit. The manager then starts without a cache.
  if (source.checksum !== checksum) throw new Error(`${file} changed while it was read.`);
  return { rewrite, source };
}

/** Compiles a wrapped source. A syntax error is left for Node's own loader to report. */
export function compile(text: string, filename: string, cachedData?: Buffer): Script | undefined {
  try {
    // The loader serves only an `import()` that is put together at run time, for `eval`.
    const importModuleDynamically = constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;
    return new Script(text, { filename, lineOffset: -1, cachedData, importModuleDynamically });
  } catch {
    return undefined;
  }
}

async function saveAtExit(
  path: string,
  header: Header<Rewrite>,
  attachment?: Uint8Array,
  script?: Script,
): Promise<void> {
  const { writeCache } = await import('./cache-writer.js');
  process.once('exit', () =>
    writeCache(path, () => ({ header, attachment, data: script?.createCachedData() ?? Buffer.alloc(0) })),
  );
}
