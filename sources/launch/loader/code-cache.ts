import { constants, Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import { applyRewrite, type Rewrite, readSource, release, WRAP_ONLY } from './bundle-source.js';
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
  readonly rewrite: R | null;
  readonly subcommands: readonly number[];
}

/**
 * Compiles a bundle through a V8 code cache that is taken when the process exits, so that it has the
 * functions that ran. Gives nothing for a file that has to be loaded the ordinary way.
 */
export async function compileWithCache<R extends Rewrite>(
  { file, name, planRewrite }: Bundle<R>,
  folder: string,
): Promise<{ body: Body; rewrite: R } | undefined> {
  const path = cachePath(folder, file);
  const found = readCache<Header<R>>(path);
  const bytes = readSource(file, found?.header.rewrite ?? WRAP_ONLY);
  const source = crc32(bytes);
  const cache = found?.header.file === file && found.header.source === source ? found : undefined;
  const rewrite = cache ? cache.header.rewrite : await planRewrite(bytes, folder);

  const text = rewrite && applyRewrite(bytes, rewrite);
  const cachedData = cache?.readData(bytes);
  const script = text ? compile(text, name, cachedData) : undefined;
  release(bytes);
  if (!rewrite || !script) {
    // The cache file records that this source cannot be cached, so that the next start need not find that out again.
    if (!cache) await saveAtExit(path, { file, source, rewrite: null, subcommands: [] }, undefined);
    return undefined;
  }

  const isAccepted = cache && cachedData && !script.cachedDataRejected;
  const subcommands = withNewSubcommand(isAccepted ? cache.header.subcommands : []);
  if (subcommands) await saveAtExit(path, { file, source, rewrite, subcommands }, script);
  return { body: script.runInThisContext(), rewrite };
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

async function saveAtExit(path: string, header: Header<Rewrite>, script: Script | undefined): Promise<void> {
  const { writeCache } = await import('./cache-writer.js');
  process.once('exit', () =>
    writeCache(path, () => ({ header, data: script?.createCachedData() ?? Buffer.alloc(0) })),
  );
}
