// Tells from its first lines which format a lockfile of pnpm or Yarn has.

import type { Inputs } from '../../base/inputs.js';
import { LIMITS } from '../../base/limits.js';
import { plainText } from '../../base/text.js';

/** Far more than any real file has before its first package. */
const LONGEST_HEAD = 64 * 1024;

export interface LockfileHead {
  /** A key of `lockfileFormats` in `config.json`, if the file states a format. */
  readonly format: string | undefined;
  /** It starts with a document in which pnpm records its own version. */
  readonly recordsPnpm: boolean;
}

/** A launch record keeps only the lines up to the format, so it outlasts changes to the dependencies. */
export function readLockfileHead(inputs: Inputs, path: string): LockfileHead {
  const bytes = inputs.readUntil(path, LIMITS.lockfileBytes, (start) => {
    const match = findFormat(start.toString('latin1').replace(/^\xef\xbb\xbf/, '\n\n\n'));
    return match?.end ?? (start.length >= LONGEST_HEAD ? LONGEST_HEAD : undefined);
  });
  const text = plainText(bytes ?? Buffer.alloc(0));
  return { format: findFormat(text)?.format, recordsPnpm: /^(?:\s*#.*\n)*\s*---/.test(text) };
}

function findFormat(text: string): { format: string; end: number } | undefined {
  const match =
    /^(?:lockfileVersion: *['"]?([\d.]+)|# yarn lockfile v(1)|__metadata:\s+version: *(\d+)).*\r?$\n?/m.exec(
      text,
    );
  if (!match) return undefined;
  const [, pnpm, classic, modern] = match;
  // Yarn 4.1 began to write the cache's key before each checksum, and kept the format's number.
  const checksum = modern === '8' ? /^ {2}checksum: "?\w+(\/?)/m.exec(text) : undefined;
  if (checksum && !checksum[1])
    return { format: '8 with bare checksums', end: checksum.index + checksum[0].length };
  const last = checksum ?? match;
  return {
    format: pnpm?.replace(/^\d+$/, '$&.0') ?? classic ?? modern ?? '',
    end: last.index + last[0].length,
  };
}

/** Whether a pnpm lockfile was made without one of pnpm's settings. All but one of those that it depends on come before its body. */
export function lacksSetting(inputs: Inputs, path: string, key: string): boolean {
  const body = /^(importers|dependencies|devDependencies|specifiers|packages):/m;
  const bytes =
    key === 'ignoredOptionalDependencies'
      ? inputs.readLarge(path, LIMITS.lockfileBytes)
      : inputs.readUntil(path, LIMITS.lockfileBytes, (start) => {
          const match = body.exec(start.toString('latin1'));
          return match ? match.index + match[0].length : undefined;
        });
  const text = plainText(bytes ?? Buffer.alloc(0));
  return body.test(text) && !new RegExp(`^${key}:`, 'm').test(text);
}
