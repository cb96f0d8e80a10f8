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

function findFormat(text: string): { format: string; end: number | undefined } | undefined {
  const match =
    /^(?:lockfileVersion:[^\w\n]*(\d[\d.]*)|# yarn lockfile v(1)|__metadata:\s+version: *(\d+)).*\r?$\n?/m.exec(
      text,
    );
  if (!match) return undefined;
  const [, pnpm, classic, modern] = match;
  const format = pnpm?.replace(/^\d+$/, '$&.0') ?? classic ?? modern ?? '';
  const variant = VARIANTS[modern ?? ''];
  const line = variant ? variant.line.exec(text) : match;
  return {
    format: variant && line?.[1] === variant.value ? variant.name : format,
    end: line ? line.index + line[0].length : undefined,
  };
}

/** Twice, Yarn changed what it writes and kept the format's number. A line's value then tells the two apart. */
const VARIANTS: Readonly<Record<string, { name: string; line: RegExp; value: string }>> = {
  4: { name: '4 with cache key 8', line: /^ {2}cacheKey: (\w+)\s/m, value: '8' },
  8: { name: '8 with bare checksums', line: /^ {2}checksum: "?\w+(\/?)\W?/m, value: '' },
};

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
