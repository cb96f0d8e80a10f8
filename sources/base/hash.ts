import { PackbridgeError } from './error.js';

export const ALGORITHMS = ['sha1', 'sha224', 'sha256', 'sha384', 'sha512'] as const;

export type Algorithm = (typeof ALGORITHMS)[number];

export interface Hash {
  readonly algorithm: Algorithm;
  /** In lower-case hex. */
  readonly digest: string;
}

export type Digests = Partial<Record<Algorithm, string>>;

/** Reads the `sha512.<hex>` form of pins and markers. */
export function parseHash(text: string): Hash | undefined {
  const [, name, digest] = /^(\w+)\.([0-9a-f]+)$/.exec(text.toLowerCase()) ?? [];
  const algorithm = ALGORITHMS.find((known) => known === name);
  return algorithm && digest ? { algorithm, digest } : undefined;
}

export function formatHash({ algorithm, digest }: Hash): string {
  return `${algorithm}.${digest}`;
}

/** A digest that is missing fails too, so that a caller who forgot to compute one cannot skip the check. */
export function hashMismatch(
  what: string,
  expected: Hash,
  actual: Digests,
  hint: string,
): PackbridgeError | undefined {
  const { algorithm } = expected;
  const digest = actual[algorithm];
  if (digest === expected.digest) return undefined;
  const got = digest ? formatHash({ algorithm, digest }) : `no ${algorithm} digest`;
  // Other tools match the first two words, which are Corepack's.
  return new PackbridgeError(
    'HASH_MISMATCH',
    `Mismatch hashes for ${what}: expected ${formatHash(expected)}, got ${got}.`,
    hint,
  );
}

/** For messages, in which 128 digits would hide the rest. */
export function shortenHashes(text: string): string {
  return text.replace(/(sha\d+\.[0-9a-f]{8})[0-9a-f]+/g, '$1…');
}
