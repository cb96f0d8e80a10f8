// From the edits that a bundle needs to the form in which a cache file stores them.

import type { Rewrite } from './bundle-source.js';

/** Replaces the bytes from `start` to `end` with others that have the same line breaks. `text` has them as Latin-1. */
export type Edit = readonly [start: number, end: number, text: string];

const NEAR_BYTES = 256;

/** `text` is the file read as Latin-1. The edits may come in any order. */
export function packEdits(text: string, edits: readonly Edit[]): Pick<Rewrite, 'edits' | 'insertions'> {
  const joined = joinNeighbours(
    text,
    edits.toSorted(([a], [b]) => a - b),
  );
  return {
    edits: joined.map(([start, end, replacement]) => [start, end, replacement.length]),
    insertions: Buffer.from(joined.map(([, , replacement]) => replacement).join(''), 'latin1'),
  };
}

/** Every start pays for each edit, and Yarn 1's tables of character sets would need thousands. */
function joinNeighbours(text: string, edits: readonly Edit[]): Edit[] {
  const joined: Edit[] = [];
  for (const edit of edits) {
    const [last, [start, end, replacement]] = [joined.at(-1), edit];
    if (!last || start - last[1] > NEAR_BYTES) joined.push(edit);
    else joined[joined.length - 1] = [last[0], end, last[2] + text.slice(last[1], start) + replacement];
  }
  return joined;
}
