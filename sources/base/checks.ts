// The six kinds of check that a launch record is made of. `passes` makes them in Node. The shim makes the same
// ones in the shell, as `launch/records/record-shell.ts` spells them, and a test holds the two to the same answers.

import { constants, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Call } from './call.js';
import { withoutAdded } from './private-variables.js';
import { findEnabledMarker, findInstalled } from './programs.js';
import { fileSize, isWritable, lstatOf, mayAccess, readHead, statOf, visibleNamesIn } from './stat.js';

/** The arguments of the shell's `test` command. */
export type FileTest =
  | readonly ['-e' | '-f' | '-r' | '-w' | '-x' | '-L', path: string]
  | readonly [path: string, '-ef' | '-nt', other: string];

export type Check = TestCheck | ContentCheck | ChecksumCheck | LinesCheck | ListingCheck | SearchCheck;

export interface TestCheck {
  readonly kind: 'test';
  readonly test: FileTest;
  readonly result: boolean;
}

/** A file has the given content, or with `isHead` starts with it. A large or binary content lies in a copy. */
export interface ContentCheck {
  readonly kind: 'content';
  readonly path: string;
  readonly isHead: boolean;
  readonly expected: { readonly text: string } | { readonly copy: string; readonly size: number };
}

/** `sum` is what the POSIX command `cksum` prints for the file: its CRC and its size. */
export interface ChecksumCheck {
  readonly kind: 'checksum';
  readonly path: string;
  readonly sum: string;
}

/** `text` is all the lines of a file that have one of the words. A file with a NUL byte fails. */
interface LinesCheck {
  readonly kind: 'lines';
  readonly path: string;
  readonly words: readonly string[];
  readonly text: string;
}

/** A folder holds these names, and no others but hidden ones. */
interface ListingCheck {
  readonly kind: 'listing';
  readonly path: string;
  readonly names: readonly string[];
}

/** A search of PATH gives this file, or with `''` none. */
export interface SearchCheck extends Search {
  readonly kind: 'search';
  readonly found: string;
}

export interface Search {
  /** The installed program of that name, or the file that shows that its shim is enabled. */
  readonly target: 'program' | 'marker';
  readonly command: string;
  /** Whether the folder of the shim that was called comes before PATH. */
  readonly fromShim: boolean;
  /** Folders that packbridge put on PATH. */
  readonly skipped: readonly string[];
}

export type SearchStart = Pick<Call, 'env' | 'shimFolder'>;

/**
 * The files that searches up the folders look for, by name. A file that has none of its words would change nothing.
 * Without words, anything of that name counts.
 */
export type SearchedFiles = Readonly<Record<string, readonly string[]>>;

/** The shell would be slow to look for words in a larger file. */
export const LINES_BYTES = 64 * 1024;

export function testCheck(result: boolean, ...test: FileTest): TestCheck {
  return { kind: 'test', test, result };
}

export function passes(check: Check, start: SearchStart): boolean {
  switch (check.kind) {
    case 'test':
      return runTest(check.test) === check.result;
    case 'content': {
      const { path, isHead, expected } = check;
      const bytes = 'text' in expected ? Buffer.from(expected.text) : readFileSync(expected.copy);
      const size = fileSize(path) ?? -1;
      return (
        (isHead ? size >= bytes.length : size === bytes.length) && readHead(path, bytes.length).equals(bytes)
      );
    }
    case 'checksum':
      return check.sum.endsWith(` ${fileSize(check.path)}`) && cksum(readFileSync(check.path)) === check.sum;
    case 'lines': {
      if ((fileSize(check.path) ?? Number.POSITIVE_INFINITY) > LINES_BYTES) return false;
      const text = readFileSync(check.path, 'utf8');
      return !text.includes('\0') && linesWith(text, check.words) === check.text;
    }
    case 'listing':
      return visibleNamesIn(check.path).join('/') === check.names.join('/');
    case 'search': {
      const found = runSearch(check, start) ?? '';
      return found === check.found || runTest([found, '-ef', check.found]);
    }
  }
}

export function runTest(test: FileTest): boolean {
  if (test.length === 3) {
    const [own, other] = [statOf(test[0]), statOf(test[2])];
    if (test[1] === '-nt') return Boolean(own && (!other || own.mtimeMs > other.mtimeMs));
    return Boolean(own && other && own.dev === other.dev && own.ino === other.ino);
  }
  const [flag, path] = test;
  if (flag === '-r') return mayAccess(path, constants.R_OK);
  if (flag === '-w') return isWritable(path);
  if (flag === '-x') return mayAccess(path, constants.X_OK);
  if (flag === '-L') return Boolean(lstatOf(path)?.isSymbolicLink());
  const stats = statOf(path);
  return Boolean(flag === '-f' ? stats?.isFile() : stats);
}

export function runSearch(
  { target, command, fromShim, skipped }: Search,
  start: SearchStart,
): string | undefined {
  const env = { PATH: withoutAdded(start.env.PATH ?? '', skipped) };
  return (target === 'marker' ? findEnabledMarker : findInstalled)(
    env,
    command,
    fromShim ? start.shimFolder : undefined,
  );
}

/** Whether every search of a decision would pass over a folder, so that a record from further up serves it too. */
export function hasNoSearchedFile(folder: string, searched: SearchedFiles): boolean {
  return Object.entries(searched).every(([name, words]) => {
    const path = join(folder, name);
    return (
      !runTest(['-e', path]) ||
      (words.length > 0 && passes({ kind: 'lines', path, words, text: '' }, { env: {} }))
    );
  });
}

export function linesWith(text: string, words: readonly string[]): string {
  return text
    .split('\n')
    .filter((line) => words.some((word) => line.includes(word)))
    .map((line) => `${line}\n`)
    .join('');
}

/** The one digest that every POSIX system has a command for. Node has no function for it. */
export function cksum(bytes: Buffer): string {
  let crc = 0;
  const add = (byte: number): void => {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  };
  for (const byte of bytes) add(byte);
  for (let rest = bytes.length; rest > 0; rest >>>= 8) add(rest & 0xff);
  return `${~crc >>> 0} ${bytes.length}`;
}
