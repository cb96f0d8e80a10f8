import { PackbridgeError } from './error.js';

const MIB = 1024 * 1024;

/** What we refuse to go past. Each is several times the largest real case. */
export const LIMITS = {
  downloadBytes: 1024 * MIB,
  unpackedBytes: 2048 * MIB,
  archiveEntries: 100_000,
  metadataBytes: 128 * MIB,
  redirects: 10,
  configFileBytes: 32 * MIB,
  versionFileBytes: MIB,
  lockfileBytes: 256 * MIB,
  /** Of objects and lists inside each other, in any file that is parsed. */
  nesting: 200,
} as const;

export function tooLarge(what: string, limit: number): PackbridgeError {
  return new PackbridgeError(
    'LIMIT_EXCEEDED',
    `${what} is larger than the limit of ${limit / MIB} MiB.`,
    'Nothing that packbridge uses comes near that size: check that this is the file you meant.',
  );
}
