// A file of its own, so that the WebAssembly decoder loads only for an xz download.

import { ReadableStream } from 'node:stream/web';
import xz from 'xz-decompress';
import { messageOf } from '../../base/error.js';
import { unsupportedArchive } from './file-writer.js';

/** What the decoder's error codes mean. */
const PROBLEMS: Readonly<Record<string, string>> = {
  3: 'its xz dictionary is too large',
  4: 'its xz dictionary is too large',
  6: 'it uses an xz filter, such as BCJ, or a dictionary that the decoder lacks',
};

/** Where an xz file names its kind of check, and the kinds that the decoder has: none, CRC32 and CRC64. */
const CHECK_OFFSET = 7;
const KNOWN_CHECKS = [0, 1, 4];

export async function* decompressXz(source: AsyncIterable<Buffer>, label: string): AsyncGenerator<Buffer> {
  let check: number | undefined;
  async function* noting(): AsyncGenerator<Buffer> {
    for await (const chunk of source) {
      check ??= chunk[CHECK_OFFSET];
      yield chunk;
    }
  }
  try {
    for await (const chunk of new xz.XzReadableStream(ReadableStream.from(noting())))
      yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  } catch (error) {
    const problem = KNOWN_CHECKS.includes(check ?? 0)
      ? PROBLEMS[/error code (\d+)/.exec(messageOf(error))?.[1] ?? '']
      : 'its xz check is SHA-256, and not a CRC';
    throw problem ? unsupportedArchive(label, problem) : new Error('it is damaged or cut short');
  }
}
