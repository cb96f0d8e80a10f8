import { createHash } from 'node:crypto';
import { closeSync, copyFileSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { Parser } from 'tar/parse';
import type { ReadEntry } from 'tar/read-entry';
import { messageOf, PackbridgeError, systemCode } from '../base/error.js';
import { LIMITS, tooLarge } from '../base/limits.js';
import { createLinks, type Link, safePath, unsafe } from './safe-paths.js';

export interface FileFacts {
  readonly size: number;
  readonly sha256: string;
}

/** By path below the folder, with forward slashes. */
export type Files = Map<string, FileFacts>;

export interface Unpacking {
  /** The archive's name, for errors. */
  readonly label: string;
  readonly folder: string;
  /** Where a path in the archive goes, or nothing to leave it out. */
  place(path: string): string | undefined;
  /** How many leading steps of a path name the folder that its links must stay in. */
  readonly linkDepth?: number;
}

const FILE_TYPES = ['File', 'OldFile', 'ContiguousFile'];
const CLASH_CODES = ['EEXIST', 'EISDIR', 'ENOTDIR', 'ENAMETOOLONG'];

/**
 * Unpacks a gzipped tar stream into an empty folder, hashing each file on the way. Writes are synchronous,
 * which keeps memory flat and lets the next chunk inflate on another thread meanwhile.
 */
export async function unpack(body: AsyncIterable<Buffer>, unpacking: Unpacking): Promise<Files> {
  const writer = createWriter(unpacking);
  let failure: unknown;
  let isComplete = false;
  const parser = new Parser({ strict: true, brotli: false, zstd: false, onReadEntry: writer.add });
  parser.on('error', (error) => (failure ??= error)).on('eof', () => (isComplete = true));
  parser.on('ignoredEntry', writer.count).on('meta', () => writer.count({ size: 0 }));

  try {
    await pipeline(body, createGunzip({ chunkSize: 512 * 1024 }), async (inflated: AsyncIterable<Buffer>) => {
      let size = 0;
      try {
        for await (const chunk of inflated) {
          size += chunk.length;
          if (size > LIMITS.unpackedBytes)
            throw tooLarge(`The content of ${unpacking.label}`, LIMITS.unpackedBytes);
          if (!isComplete) parser.write(chunk);
          if (failure) throw failure;
        }
      } catch (error) {
        // The pipeline would report that it was cut short, and not why.
        failure ??= error;
        throw error;
      }
    });
    parser.end();
    if (failure) throw failure;
    return writer.finish();
  } catch (error) {
    throw explain(failure ?? error, unpacking.label);
  } finally {
    writer.close();
  }
}

/** Saves a stream as one file, for downloads that are not archives. */
export async function saveFile(body: AsyncIterable<Buffer>, folder: string, path: string): Promise<Files> {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  const file = openFile(join(folder, path), true);
  try {
    for await (const chunk of body) file.write(chunk);
    return new Map([[path, file.facts()]]);
  } finally {
    file.close();
  }
}

function createWriter({ label, folder, place, linkDepth = 0 }: Unpacking) {
  const files: Files = new Map();
  const links: Link[] = [];
  const folders = new Set<string>();
  const total = { entries: 0, bytes: 0 };
  let current: ReturnType<typeof openFile> | undefined;

  const count = ({ size }: { size: number }): void => {
    total.bytes += size;
    if (total.bytes > LIMITS.unpackedBytes) throw tooLarge(`The content of ${label}`, LIMITS.unpackedBytes);
    if (++total.entries <= LIMITS.archiveEntries) return;
    const message = `${label} has more than the limit of ${LIMITS.archiveEntries} entries.`;
    throw new PackbridgeError(
      'LIMIT_EXCEEDED',
      message,
      'No package manager has that many files: check the source.',
    );
  };
  const prepare = (path: string): string => {
    const target = join(folder, path);
    if (!folders.has(dirname(target))) mkdirSync(dirname(target), { recursive: true });
    folders.add(dirname(target));
    return target;
  };

  const add = (entry: ReadEntry): void => {
    count(entry);
    const path = place(safePath(label, entry.path));
    if (path && entry.type === 'SymbolicLink') links.push({ path, target: entry.linkpath ?? '' });
    if (path && entry.type === 'Link') {
      const original = place(safePath(label, entry.linkpath ?? ''));
      const facts = original && files.get(original);
      if (!original || !facts)
        throw unsafe(label, `the hard link ${JSON.stringify(entry.path)}, to a file outside it`);
      count(facts);
      copyFileSync(join(folder, original), prepare(path));
      files.set(path, facts);
    }
    if (!path || !FILE_TYPES.includes(entry.type)) {
      entry.resume();
      return;
    }
    const file = openFile(prepare(path), Boolean((entry.mode ?? 0) & 0o111));
    current = file;
    entry.on('end', () => {
      file.close();
      files.set(path, file.facts());
    });
    entry.on('data', file.write);
  };

  const finish = (): Files => {
    createLinks(label, folder, links, linkDepth);
    return files;
  };
  return { add, count, finish, close: (): void => current?.close() };
}

function openFile(path: string, isExecutable: boolean) {
  const descriptor = openSync(path, 'w', isExecutable ? 0o755 : 0o644);
  const hash = createHash('sha256');
  let size = 0;
  let isOpen = true;
  return {
    write(chunk: Buffer): void {
      writeFileSync(descriptor, chunk);
      hash.update(chunk);
      size += chunk.length;
    },
    facts: (): FileFacts => ({ size, sha256: hash.digest('hex') }),
    close(): void {
      if (isOpen) closeSync(descriptor);
      isOpen = false;
    },
  };
}

function explain(error: unknown, label: string): unknown {
  const code = systemCode(error);
  if (!/^(Z|TAR)_/.test(code) && !CLASH_CODES.includes(code)) return error;
  const problem = CLASH_CODES.includes(code) ? `its paths cannot all be created (${code})` : messageOf(error);
  const message = `${label} is not a whole, gzipped tar archive: ${problem}.`;
  return new PackbridgeError('ARCHIVE_INVALID', message, 'Fetch or create it again.', error);
}
