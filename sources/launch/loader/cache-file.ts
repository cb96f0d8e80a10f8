// A cache file holds three numbers (the header's length, its checksum, the data's checksum), a JSON header,
// and V8's data. V8 does not check the bytes that it is given, and can crash on damaged ones.

import { type Stats, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { readInto, statOf } from '../../base/stat.js';
import { nodeOptions } from './node-loader.js';

interface CacheFile<Header> {
  readonly header: Header;
  /** Gives nothing if the data is damaged. It is read into `spare`, if it fits. */
  readData(spare?: Buffer): Buffer | undefined;
}

/** Seeds the header's checksum. Raise it when a header changes its meaning, and older files count as damaged. */
export const FORMAT = 2;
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
  const prefix = readPart(path, 0, PREFIX_BYTES);
  if (!prefix) return undefined;
  const dataStart = PREFIX_BYTES + prefix.readUInt32LE(0);
  const header = dataStart <= stats.size && readPart(path, PREFIX_BYTES, dataStart);
  if (!header || crc32(header, FORMAT) !== prefix.readUInt32LE(4)) return undefined;
  markUsed(path, stats);
  return {
    header: JSON.parse(header.toString()) as Header,
    readData(spare) {
      const data = readPart(path, dataStart, stats.size, spare);
      return data && crc32(data) === prefix.readUInt32LE(8) ? data : undefined;
    },
  };
}

function readPart(path: string, start: number, end: number, spare?: Buffer): Buffer | undefined {
  const size = end - start;
  try {
    // From the start of the spare memory, since V8 copies data that is not aligned.
    const room =
      spare && size <= spare.length ? Buffer.from(spare.buffer, 0, size) : Buffer.allocUnsafeSlow(size);
    const part = readInto(room, path, start);
    return part.length === size ? part : undefined;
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
