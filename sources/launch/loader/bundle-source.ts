import { statSync } from 'node:fs';
import { readInto } from '../../base/stat.js';

/** Replaces the bytes from `start` to `end` with ASCII text that is no shorter and has the same line breaks. */
export type Edit = readonly [start: number, end: number, text: string];

/** What turns a file into a function expression that V8 can cache. The file itself is never changed. */
export interface Rewrite {
  /**
   * The text before the source. It is one line, so with `lineOffset: -1` stack traces show the file's own positions.
   */
  readonly head: string;
  /** In the order of the file. */
  readonly edits: readonly Edit[];
  /** Whether the result is all ASCII, which needs no decoding and half the memory. */
  readonly isAscii?: boolean;
}

export const COMMONJS_PARAMETERS = 'exports, require, module, __filename, __dirname';
export const WRAP_ONLY: Rewrite = { head: `(function (${COMMONJS_PARAMETERS}) {\n`, edits: [] };
/** A smaller CommonJS bundle gains too little from escapes, which move the columns in its stack traces. */
export const LARGE_BUNDLE_BYTES = 1024 * 1024;

export const TAIL = '\n})';

/**
 * Reads a file with room around it for the rewrite that it is expected to need. Touching fresh memory is
 * most of what a warm start costs, and joining strings would copy megabytes again.
 */
export function readSource(file: string, expected: Rewrite): Buffer {
  return readInto(allocate(statSync(file).size, expected), file);
}

/** The rewritten text. It uses up `source`, which must come from `readSource`. */
export function applyRewrite(source: Buffer, rewrite: Rewrite): string {
  if (source.byteOffset < growth(rewrite)) {
    const roomier = allocate(source.length, rewrite);
    source.copy(roomier);
    return applyRewrite(roomier, rewrite);
  }
  if (source.toString('latin1', 0, 2) === '#!') source.write('//');
  const whole = Buffer.from(source.buffer);
  let [read, written] = [0, whole.write(rewrite.head)];
  for (const [start, end, text] of [...rewrite.edits, [source.length, source.length, TAIL] as const]) {
    const from = source.byteOffset + read;
    if (from !== written) whole.copyWithin(written, from, source.byteOffset + start);
    written += start - read;
    written += whole.write(text, written);
    read = end;
  }
  return whole.toString(rewrite.isAscii ? 'latin1' : 'utf8', 0, written);
}

function allocate(size: number, rewrite: Rewrite): Buffer {
  const before = growth(rewrite);
  return Buffer.allocUnsafeSlow(before + size + TAIL.length).subarray(before, before + size);
}

function growth({ head, edits }: Rewrite): number {
  return edits.reduce((sum, [start, end, text]) => sum + text.length - (end - start), head.length);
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

/** Gives a buffer's memory back now, where Node can, and not at some later collection. */
export function release({ buffer }: Buffer): void {
  (buffer as { transfer?(length: number): void }).transfer?.(0);
}
