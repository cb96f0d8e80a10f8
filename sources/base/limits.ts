// The sizes and depths that packbridge refuses to go past.

import { messageOf, PackbridgeError } from './error.js';

const MIB = 1024 * 1024;

/** What we refuse to go past. Each is several times the largest real case. */
export const LIMITS = {
  downloadBytes: 1024 * MIB,
  unpackedBytes: 2048 * MIB,
  archiveEntries: 100_000,
  metadataBytes: 128 * MIB,
  advisoryBytes: 16 * MIB,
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

/** Refuses parsed data that is nested so deeply that walking it could overflow the stack. */
export function assertNesting(path: string, data: unknown): void {
  let level = [data];
  for (let depth = 0; level.length > 0; depth++) {
    const containers = new Set(level.filter((value) => typeof value === 'object' && value !== null));
    if (containers.size > 0 && depth >= LIMITS.nesting) throw tooDeep(path);
    level = [...containers].flatMap((container) => Object.values(container));
  }
}

/** A recursive parser gives up by itself, with a `RangeError`. */
export function isStackOverflow(error: unknown): boolean {
  return /Maximum call stack size/.test(messageOf(error));
}

export function tooDeep(path: string): PackbridgeError {
  return new PackbridgeError(
    'LIMIT_EXCEEDED',
    `${path} is nested deeper than the limit of ${LIMITS.nesting} levels.`,
    'No real file comes near that: restore it from version control.',
  );
}
