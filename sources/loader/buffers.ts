import { closeSync, openSync, readSync } from 'node:fs';

/** Reads a file, from `position` on, into a buffer, and returns the part that it filled. */
export function readInto(buffer: Buffer, file: string, position = 0): Buffer {
  const descriptor = openSync(file, 'r');
  try {
    let filled = 0;
    for (let read = -1; filled < buffer.length && read !== 0; filled += read)
      read = readSync(descriptor, buffer, filled, buffer.length - filled, position + filled);
    return buffer.subarray(0, filled);
  } finally {
    closeSync(descriptor);
  }
}

/** Gives a buffer's memory back now, where Node can, and not at some later collection. */
export function release({ buffer }: Buffer): void {
  (buffer as { transfer?(length: number): void }).transfer?.(0);
}
