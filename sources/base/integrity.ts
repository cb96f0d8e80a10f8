// Digests as registries and lockfiles spell them (`sha512-<base64>`). It is apart from `hash.ts` because its library loads
// `node:crypto`, which most starts do without.

import { parse } from 'ssri';
import { ALGORITHMS, type Hash } from './hash.js';

/** The strongest hash in a subresource integrity string, the form that registries and lockfiles use. */
export function hashOfIntegrity(integrity: string): Hash | undefined {
  const parsed = parse(integrity);
  const algorithm = ALGORITHMS.findLast((name) => parsed?.[name]);
  const base64 = algorithm && parsed?.[algorithm]?.[0]?.digest;
  return algorithm && base64
    ? { algorithm, digest: Buffer.from(base64, 'base64').toString('hex') }
    : undefined;
}

export function formatIntegrity({ algorithm, digest }: Hash): string {
  return `${algorithm}-${Buffer.from(digest, 'hex').toString('base64')}`;
}
