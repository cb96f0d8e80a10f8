// Unpacking gives buffers back early, which must never lose or change a byte.

import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inPieces } from '../../sources/base/buffers.ts';

const PIECE = 256 * 1024;

test('a stream comes out whole and in pieces of one size, wherever the chunks of its buffer end', async () => {
  const content = Buffer.from(Uint32Array.from({ length: PIECE }, (_, index) => index).buffer);
  const cuts = fc.array(fc.oneof(fc.nat(content.length), fc.constant(PIECE)), { maxLength: 8 });
  const holds = fc.asyncProperty(cuts, fc.nat(600), async (places, missing) => {
    const shared = Buffer.from(content.subarray(missing));
    const starts = [0, ...places.toSorted((a, b) => a - b)].filter((start) => start < shared.length);
    const chunks = starts.map((start, index) => shared.subarray(start, starts[index + 1]));
    const pieces = [];
    for await (const piece of inPieces(Readable.from(chunks), PIECE)) pieces.push(Buffer.from(piece));
    expect(pieces.map(({ length }) => length)).toEqual([PIECE, PIECE, PIECE, PIECE - missing]);
    expect(Buffer.concat(pieces).equals(content.subarray(missing))).toBe(true);
  });
  await fc.assert(holds, { seed: 1, numRuns: 30 });
});
