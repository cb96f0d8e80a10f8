import { closeSync, openSync, readSync } from 'node:fs';
import { statOf } from './stat.js';

/** One thing that a decision saw, and that can be looked at again. */
export type Observation = { readonly path: string } & (
  | { readonly kind: 'absent' }
  | { readonly kind: 'size'; readonly size: number }
  /** `head` is the start of a file whose rest did not matter. */
  | { readonly kind: 'content' | 'head'; readonly content: Buffer }
  /** Those of a file's lines that have one of the words. */
  | { readonly kind: 'lines'; readonly words: readonly string[]; readonly text: string }
  | { readonly kind: 'listing'; readonly names: readonly string[] }
  /** For a program, which is too large to compare. In whole seconds. */
  | { readonly kind: 'modified'; readonly time: number }
  /** What `findInstalled` gave for a command. The path is empty for none. `vacant` are the places before it. */
  | {
      readonly kind: 'installed';
      readonly command: string;
      readonly searchPath: string;
      readonly vacant: readonly string[];
    }
);

/**
 * The files that a search up the folders looks for, by name. One that has none of its words would change nothing.
 * Without words, any file of that name counts.
 */
export type SearchedFiles = Readonly<Record<string, readonly string[]>>;

export function linesWith(text: string, words: readonly string[]): string {
  return text
    .split('\n')
    .filter((line) => words.some((word) => line.includes(word)))
    .map((line) => `${line}\n`)
    .join('');
}

export function modifiedTime(path: string): number {
  return Math.floor((statOf(path)?.mtimeMs ?? 0) / 1000);
}

/** Up to `length` bytes from the start of a file. */
export function readHead(path: string, length: number): Buffer {
  const descriptor = openSync(path, 'r');
  try {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, length, 0));
  } finally {
    closeSync(descriptor);
  }
}
