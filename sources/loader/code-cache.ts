import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { constants, Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import { makeFolder, viaTemporaryFile } from '../base/files.js';
import { fileSize } from '../base/stat.js';
import { readInto, readWrapped, release } from './bundle-source.js';

interface Header {
  readonly file: string;
  /** V8 checks only the length of the source, and not the cache's own bytes at all. */
  readonly source: number;
  readonly data: number;
  /** The subcommands whose functions are in the cache, as checksums. */
  readonly commands: readonly number[];
}

const HEADER_BYTES = 4096;
/** The cache is taken again after each new subcommand, up to this many. */
const MOST_COMMANDS = 6;

/** `import(`, unless it stands in a JSDoc type. */
const DYNAMIC_IMPORT = /(?<![\w$])import\s*\((?<!\* @\w+ \{[^\n]{0,200})/;

/**
 * Compiles a CommonJS bundle through a V8 code cache that is taken when the process exits, so that it has
 * the functions that ran. Gives nothing for a file that has to be loaded the ordinary way.
 */
export function compileWithCache(file: string, folder: string): (() => unknown) | undefined {
  if (!crc32) return undefined;
  const path = join(folder, `${cacheName(file)}.bin`);
  const bytes = readWrapped(file);
  const identity = { file, source: crc32(bytes) };
  const text = bytes.toString();
  const cached = readCache(path, identity, bytes);
  // Code from a cache cannot `import()` on Node 20, and later versions print a warning when it does.
  if (!cached && DYNAMIC_IMPORT.test(text)) return undefined;

  const script = new Script(text, {
    filename: file,
    lineOffset: -1,
    cachedData: cached?.data,
    importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
  });
  release(bytes);

  const known = cached && !script.cachedDataRejected ? cached.commands : [];
  const command = crc32(process.argv.slice(2).find((arg) => !arg.startsWith('-')) ?? '');
  if (!known.includes(command) && known.length < MOST_COMMANDS) {
    process.once('exit', () =>
      writeCache(folder, path, script, { ...identity, commands: [...known, command] }),
    );
  }
  return script.runInThisContext();
}

/** V8 turns down a cache made by another version or under other flags, so each gets its own. */
function cacheName(file: string): string {
  const options = [...process.execArgv, ...(process.env.NODE_OPTIONS ?? '').split(/\s+/)];
  const flags = options.filter((option) => /^--(?!require|import|(experimental-)?loader)/.test(option));
  return `${process.version}-${process.arch}-${crc32(file).toString(16)}-${crc32(flags.join(' ')).toString(16)}`;
}

/** `spare` is a buffer that has served its turn. The cache is read into it, if it fits. */
function readCache(
  path: string,
  { file, source }: Pick<Header, 'file' | 'source'>,
  spare: Buffer,
): { data: Buffer; commands: readonly number[] } | undefined {
  try {
    if (!fileSize(path)) return undefined;
    const bytes = readInto(path, (size) => (size <= spare.length ? spare : Buffer.allocUnsafeSlow(size)));
    const header = JSON.parse(bytes.toString('utf8', 0, HEADER_BYTES)) as Header;
    const data = bytes.subarray(HEADER_BYTES);
    const isOurs = header.file === file && header.source === source && header.data === crc32(data);
    return isOurs ? { data, commands: [...header.commands] } : undefined;
  } catch {
    // A cache that cannot be read is no cache.
    return undefined;
  }
}

function writeCache(folder: string, path: string, script: Script, header: Omit<Header, 'data'>): void {
  try {
    makeFolder(folder);
    viaTemporaryFile(path, (temporary) => {
      // Made first, so that a read-only cache is found out before the costly step.
      writeFileSync(temporary, '');
      const data = script.createCachedData();
      const head = Buffer.alloc(HEADER_BYTES, ' ');
      head.write(JSON.stringify({ ...header, data: crc32(data) }));
      for (const part of [head, data]) appendFileSync(temporary, part);
    });
  } catch {
    // The manager has finished, and its result stands whether or not the next run is faster.
  }
}
