// A file of its own, so that the WebAssembly decoder loads only for an xz download.

import { ReadableStream } from 'node:stream/web';
import xz from 'xz-decompress';
import { messageOf } from '../../base/error.js';

/** What the decoder's error codes mean. */
const PROBLEMS: Readonly<Record<string, string>> = {
  2: 'it has a kind of checksum that packbridge cannot check',
  3: 'it needs too much memory',
  4: 'it needs too much memory',
  6: 'it uses a filter, such as BCJ, that packbridge cannot decode',
};

export async function* decompressXz(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    for await (const chunk of new xz.XzReadableStream(ReadableStream.from(source)))
      yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  } catch (error) {
    throw new Error(
      PROBLEMS[/error code (\d+)/.exec(messageOf(error))?.[1] ?? ''] ?? 'it is damaged or cut short',
    );
  }
}
