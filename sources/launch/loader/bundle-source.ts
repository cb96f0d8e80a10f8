import { withCheckedReader } from './checked-reader.js';

/** What turns a file into a function expression that V8 can cache. The file itself is never changed. */
export interface Rewrite {
  /**
   * The text before the source. It is one line, so with `lineOffset: -1` stack traces show the file's own positions.
   */
  readonly head: string;
  /** In the order of the file. Each replaces the bytes from `start` to `end` with the next `length` of `insertions`. */
  readonly edits: readonly (readonly [start: number, end: number, length: number])[];
  readonly insertions: Uint8Array;
  /** Whether the result is all ASCII, which needs no decoding and half the memory. */
  readonly isAscii?: boolean;
}

export const COMMONJS_PARAMETERS = 'exports, require, module, __filename, __dirname';
export const WRAP_ONLY: Rewrite = {
  head: `(function (${COMMONJS_PARAMETERS}) {\n`,
  edits: [],
  insertions: new Uint8Array(),
};
/** A smaller CommonJS bundle gains too little from escapes, which move the columns in its stack traces. */
export const LARGE_BUNDLE_BYTES = 1024 * 1024;

export const TAIL = '\n})';

export interface RewrittenSource {
  readonly bytes: Buffer;
  /** The CRC-32 of the file as it is on disk. */
  readonly checksum: number;
}

/**
 * Reads a file and makes the edits on the way, so that megabytes are written only once. Edits that were planned for
 * other content give a useless result, which the checksum shows.
 */
export function readRewritten(file: string, { head, edits, insertions }: Rewrite): RewrittenSource {
  return withCheckedReader(file, 0, (reader) => {
    const output = Buffer.allocUnsafeSlow(head.length + reader.size + insertions.length + TAIL.length);
    let [written, inserted] = [output.write(head), 0];
    for (const [start, end, length] of edits) {
      written += reader.readTo(start, output.subarray(written));
      reader.readTo(end);
      output.set(insertions.subarray(inserted, inserted + length), written);
      written += length;
      inserted += length;
    }
    written += reader.readTo(reader.size, output.subarray(written));
    written += output.write(TAIL, written);
    if (output.toString('latin1', head.length, head.length + 2) === '#!') output.write('//', head.length);
    return { bytes: output.subarray(0, written), checksum: reader.checksum };
  });
}

export function decodeSource({ bytes }: RewrittenSource, { isAscii }: Rewrite): string {
  return bytes.toString(isAscii ? 'latin1' : 'utf8');
}

// Code from a cache cannot `import()` on Node 20, and later versions print a warning when it does:
// https://github.com/nodejs/corepack/issues/342

/** `import(`, unless it stands in a JSDoc type. It also matches in strings, which may be meant for `eval`. */
export const IMPORT_CALL = /(?<![\w$])import\s*\((?<!\* @\w+ \{[^\n]{0,200})/;

/** How far `IMPORT_CALL` needs to see on either side. */
const CONTEXT_BYTES = 256;

/** Where `IMPORT_CALL` matches, found without decoding megabytes. */
export function findImportCalls(source: Buffer): number[] {
  const pattern = new RegExp(IMPORT_CALL, 'y');
  const offsets: number[] = [];
  for (let at = source.indexOf('import'); at >= 0; at = source.indexOf('import', at + 1)) {
    const from = Math.max(0, at - CONTEXT_BYTES);
    pattern.lastIndex = at - from;
    if (pattern.test(source.toString('latin1', from, at + CONTEXT_BYTES))) offsets.push(at);
  }
  return offsets;
}
