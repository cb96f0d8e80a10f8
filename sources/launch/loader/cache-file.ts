// A cache file holds three numbers (the header's length, its checksum, the data's checksum), a header, and V8's data.
// The header is one line of JSON, and then any bytes that would be slow to read as JSON. V8 does not check the bytes
// that it is given, and can crash on damaged ones: see `verify_snapshot_checksum` in
// https://github.com/v8/v8/blob/00aae08d52/src/snapshot/code-serializer.cc

import { type Stats, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { statOf } from '../../base/stat.js';
import { withCheckedReader } from './checked-reader.js';
import { nodeOptions } from './node-loader.js';

export interface CacheFile<Header> {
  readonly header: Header;
  /** The bytes after the header's JSON. */
  readonly attachment: Buffer;
  /** Gives nothing if the data is damaged. It is read into `spare`, if it fits. */
  readData(spare?: Buffer): Buffer | undefined;
}

/** Seeds the header's checksum. Raise it when a header changes its meaning, and older files count as damaged. */
export const FORMAT = 3;
export const PREFIX_BYTES = 12;
const MARK_INTERVAL_MS = 60 * 60 * 1000;

/** V8 turns down a cache made by another version or under other flags, so each gets its own. */
export function cachePath(folder: string, subject: string): string {
  const flags = nodeOptions().filter((option) => /^--(?!require|import|(experimental-)?loader)/.test(option));
  const checksums = [subject, flags.join(' ')].map((text) => crc32(text).toString(16));
  return join(folder, `${process.version}-${process.arch}-${checksums.join('-')}.bin`);
}

export function readCache<Header>(path: string): CacheFile<Header> | undefined {
  const stats = statOf(path);
  if (!stats?.isFile() || stats.size < PREFIX_BYTES) return undefined;
  const prefix = readPart(path, 0, PREFIX_BYTES)?.bytes;
  if (!prefix) return undefined;
  const dataStart = PREFIX_BYTES + prefix.readUInt32LE(0);
  const head = dataStart <= stats.size && readPart(path, PREFIX_BYTES, dataStart)?.bytes;
  if (!head || crc32(head, FORMAT) !== prefix.readUInt32LE(4)) return undefined;
  markUsed(path, stats);
  const lineEnd = head.indexOf('\n');
  return {
    header: JSON.parse(head.toString('utf8', 0, lineEnd)) as Header,
    attachment: head.subarray(lineEnd + 1),
    readData(spare) {
      const data = readPart(path, dataStart, stats.size, spare);
      return data?.checksum === prefix.readUInt32LE(8) ? data.bytes : undefined;
    },
  };
}

function readPart(
  path: string,
  start: number,
  end: number,
  spare?: Buffer,
): { bytes: Buffer; checksum: number } | undefined {
  const size = end - start;
  try {
    // From the start of the spare memory, since V8 copies data that is not aligned.
    const bytes =
      spare && size <= spare.length ? Buffer.from(spare.buffer, 0, size) : Buffer.allocUnsafeSlow(size);
    return withCheckedReader(path, start, (reader) =>
      reader.readTo(end, bytes) === size ? { bytes, checksum: reader.checksum } : undefined,
    );
  } catch {
    // A cache that cannot be read is no cache.
    return undefined;
  }
}

/** Eviction goes by the modification time, because many mounts and archives keep no access time. */
function markUsed(path: string, { mtimeMs }: Stats): void {
  if (Date.now() - mtimeMs < MARK_INTERVAL_MS) return;
  try {
    utimesSync(path, new Date(), new Date());
  } catch {
    // Nothing is evicted from a read-only cache either.
  }
}

const MAX_SUBCOMMANDS = 6;

/**
 * A code cache holds only functions that have run, so it is saved again after each of the first few subcommands.
 * Gives the known subcommands with this run's added, or nothing if the cache need not be saved. They are stored as
 * checksums, since a script's name may be private.
 */
export function withNewSubcommand(known: readonly number[]): number[] | undefined {
  const subcommand = crc32(process.argv.slice(2).find((arg) => !arg.startsWith('-')) ?? '');
  return known.includes(subcommand) || known.length >= MAX_SUBCOMMANDS ? undefined : [...known, subcommand];
}
