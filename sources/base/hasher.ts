import { createHash } from 'node:crypto';
import type { Algorithm, Digests } from './hash.js';

interface Hasher {
  update(chunk: Buffer): void;
  finish(): Digests;
}

/** Takes several digests of one stream in a single pass. */
export function createHasher(algorithms: readonly Algorithm[]): Hasher {
  const hashes = [...new Set(algorithms)].map((algorithm) => [algorithm, createHash(algorithm)] as const);
  return {
    update(chunk) {
      for (const [, hash] of hashes) hash.update(chunk);
    },
    finish: () => Object.fromEntries(hashes.map(([algorithm, hash]) => [algorithm, hash.digest('hex')])),
  };
}

/** A short, stable name for any content, safe as a file name. */
export function fingerprint(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 32);
}
