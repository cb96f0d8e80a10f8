import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { Parser } from 'tar/parse';
import type { ReadEntry } from 'tar/read-entry';
import { systemCode } from '../base/error.js';
import { LIMITS, tooLarge } from '../base/limits.js';
import type { Files, FileWriter, Unpacking } from './file-writer.js';
import { createFileWriter, invalidArchive, isPathClash } from './file-writer.js';
import { safePath } from './safe-paths.js';

const FILE_TYPES = ['File', 'OldFile', 'ContiguousFile'];

/** Unpacks a gzipped tar stream into an empty folder, hashing each file on the way. */
export async function untar(body: AsyncIterable<Buffer>, unpacking: Unpacking): Promise<Files> {
  const writer = createFileWriter(unpacking);
  let failure: unknown;
  let isComplete = false;
  const parser = new Parser({
    strict: true,
    brotli: false,
    zstd: false,
    onReadEntry: (entry) => add(writer, unpacking, entry),
  });
  parser.on('error', (error) => (failure ??= error)).on('eof', () => (isComplete = true));
  parser.on('ignoredEntry', ({ size }: ReadEntry) => writer.count(size)).on('meta', () => writer.count(0));

  try {
    // Given the iterable itself, a pipeline that has failed would still wait for the next bytes.
    await pipeline(
      Readable.from(body),
      createGunzip({ chunkSize: 512 * 1024 }),
      async (inflated: AsyncIterable<Buffer>) => {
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
      },
    );
    parser.end();
    if (failure) throw failure;
    return writer.finish();
  } catch (error) {
    throw explain(failure ?? error, unpacking.label);
  } finally {
    writer.close();
  }
}

function add(writer: FileWriter, { label }: Unpacking, entry: ReadEntry): void {
  const { type, linkpath = '', mode = 0 } = entry;
  writer.count(entry.size);
  const path = safePath(label, entry.path);
  if (type === 'SymbolicLink') writer.symlink(path, linkpath);
  if (type === 'Link') writer.hardLink(path, linkpath);
  const file = FILE_TYPES.includes(type) ? writer.open(path, Boolean(mode & 0o111)) : undefined;
  if (file) entry.on('end', file.close).on('data', file.write);
  else entry.resume();
}

function explain(error: unknown, label: string): unknown {
  const isDamage = /^(Z|TAR)_/.test(systemCode(error)) || isPathClash(error);
  return isDamage ? invalidArchive(label, ', gzipped tar', error) : error;
}
