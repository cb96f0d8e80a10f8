// Megabytes of dead buffers make V8 run full collections, and each new buffer then gets memory that was never touched.
// Giving a buffer back at once avoids both.

/** A smaller buffer may be part of Node's pool, which others use too. */
const LARGE_BYTES = 256 * 1024;

/** Gives a large buffer's memory back now, where Node can. That empties every other view of the same memory too. */
export function release({ buffer }: Buffer): void {
  if (buffer.byteLength >= LARGE_BYTES) (buffer as { transfer?(length: number): void }).transfer?.(0);
}

/**
 * Copies a stream into pieces of one size, of which the last may be shorter. A piece is released when the next is asked
 * for, so the consumer may not keep it. The stream's own buffers are released once their last byte has been copied.
 */
export async function* inPieces(stream: AsyncIterable<Buffer>, size: number): AsyncGenerator<Buffer> {
  let [piece, filled] = [Buffer.allocUnsafeSlow(size), 0];
  for await (const chunk of stream) {
    for (let copied = 0; copied < chunk.length; ) {
      const length = chunk.copy(piece, filled, copied);
      copied += length;
      filled += length;
      if (filled < size) continue;
      yield piece;
      release(piece);
      [piece, filled] = [Buffer.allocUnsafeSlow(size), 0];
    }
    // zlib hands out one buffer in several chunks, and writes on in it until one reaches its end.
    if (chunk.byteOffset + chunk.length === chunk.buffer.byteLength) release(chunk);
  }
  if (filled > 0) yield piece.subarray(0, filled);
}
