import { messageOf, PackbridgeError } from './error.js';
import { LIMITS } from './limits.js';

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
