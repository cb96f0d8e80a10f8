import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

/** The wrapper has a line of its own, so that with `lineOffset: -1` positions are those of the file. */
const HEAD = '(function (exports, require, module, __filename, __dirname) {\n';
const TAIL = '\n})';

/**
 * A CommonJS file as a function expression. It is read into the middle of its wrapper, because touching
 * fresh memory is most of what a warm start costs, and joining strings would copy megabytes again.
 */
export function readWrapped(file: string): Buffer {
  const bytes = readInto(
    file,
    (size) => Buffer.allocUnsafeSlow(HEAD.length + size + TAIL.length),
    HEAD.length,
  );
  const whole = Buffer.from(bytes.buffer, 0, HEAD.length + bytes.length + TAIL.length);
  whole.write(HEAD);
  whole.write(TAIL, HEAD.length + bytes.length);
  if (bytes.toString('latin1', 0, 2) === '#!') bytes.write('//');
  return whole;
}

/** Reads a file into the buffer that `roomFor` gives, and returns the part that it filled. */
export function readInto(file: string, roomFor: (size: number) => Buffer, offset = 0): Buffer {
  const descriptor = openSync(file, 'r');
  try {
    const { size } = fstatSync(descriptor);
    const bytes = roomFor(size).subarray(offset, offset + size);
    let filled = 0;
    for (let read = -1; filled < size && read !== 0; filled += read)
      read = readSync(descriptor, bytes, filled, size - filled, filled);
    return bytes.subarray(0, filled);
  } finally {
    closeSync(descriptor);
  }
}

/** Gives a buffer's memory back now, where Node can, and not at some later collection. */
export function release({ buffer }: Buffer): void {
  (buffer as { transfer?(length: number): void }).transfer?.(0);
}
