// Reads a large file in order, and takes its CRC-32 on the way.

import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { crc32 } from 'node:zlib';

export interface CheckedReader {
  readonly size: number;
  /** Of all that has been read. */
  readonly checksum: number;
  /** Reads on to the position `end`, or to the file's end if that is sooner. Copies the bytes to `target`, and gives their number. */
  readTo(end: number, target?: Buffer): number;
}

/**
 * Every read goes into this one buffer, and is copied from there. Reading straight into a new buffer would have the kernel
 * take its page faults, which in a nested virtual machine, as many CI jobs have, cost twice what this process's own do.
 */
const chunk = Buffer.allocUnsafeSlow(128 * 1024);

export function withCheckedReader<Result>(
  file: string,
  start: number,
  use: (reader: CheckedReader) => Result,
): Result {
  const descriptor = openSync(file, 'r');
  try {
    let position = start;
    const reader = {
      size: fstatSync(descriptor).size,
      checksum: 0,
      readTo(end: number, target?: Buffer): number {
        const first = position;
        for (let length = -1; position < end && length !== 0; position += length) {
          length = readSync(descriptor, chunk, 0, Math.min(chunk.length, end - position), position);
          reader.checksum = crc32(chunk.subarray(0, length), reader.checksum);
          if (target) chunk.copy(target, position - first, 0, length);
        }
        return position - first;
      },
    };
    return use(reader);
  } finally {
    closeSync(descriptor);
  }
}
