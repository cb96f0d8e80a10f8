import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { Parser } from 'tar/parse';
import type { ReadEntry } from 'tar/read-entry';
import { inPieces } from '../../base/buffers.js';
import { PackbridgeError, systemCode } from '../../base/error.js';
import {
  createFileWriter,
  type Files,
  type FileWriter,
  invalidArchive,
  isPathClash,
  safePath,
  type Unpacking,
  withinLimit,
} from './file-writer.js';

/** A multiple of tar's 512-byte block. After a chunk that ends inside a block, the parser would copy all of the next. */
const PIECE_BYTES = 512 * 1024;

const FILE_TYPES = ['File', 'OldFile', 'ContiguousFile'];

/** Unpacks a gzipped tar stream into an empty folder, hashing each file on the way. */
export async function untar(body: AsyncIterable<Buffer>, unpacking: Unpacking): Promise<Files> {
  // Given the iterable itself, a pipeline that has failed would still wait for the next bytes.
  const inflated = pipeline(Readable.from(body), createGunzip({ chunkSize: PIECE_BYTES }), () => {});
  return untarPlain(inPieces(inflated, PIECE_BYTES), unpacking);
}

/** The same for a stream that is not compressed. */
export async function untarPlain(body: AsyncIterable<Buffer>, unpacking: Unpacking): Promise<Files> {
  const { label } = unpacking;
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
  parser.on('ignoredEntry', ({ size, type }: ReadEntry) => {
    if (type === 'SparseFile') failure ??= sparse(label);
    writer.count(size);
  });
  parser.on('meta', (text: string) => {
    if (text.includes(' GNU.sparse.')) failure ??= sparse(label);
    writer.count(0);
  });

  try {
    for await (const chunk of withinLimit(body, label)) {
      if (!isComplete) parser.write(chunk);
      if (failure) throw failure;
    }
    parser.end();
    if (failure) throw failure;
    return writer.finish();
  } catch (error) {
    throw explain(error, label);
  } finally {
    writer.close();
  }
}

function sparse(label: string): PackbridgeError {
  const message = `${label} holds a sparse file, which packbridge cannot unpack.`;
  return new PackbridgeError(
    'ARCHIVE_INVALID',
    message,
    'Use an archive that was made without `tar --sparse`.',
  );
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
  return isDamage ? invalidArchive(label, ' tar', error) : error;
}
