import { fstatSync } from 'node:fs';
import { IS_WINDOWS } from './environment.js';

/** Node's `tty` module brings its streams and sockets along, so it is loaded only for what may be a terminal. */
export function isTerminal(descriptor: number): boolean {
  try {
    if (!IS_WINDOWS && !fstatSync(descriptor).isCharacterDevice()) return false;
  } catch {
    return false;
  }
  return process.getBuiltinModule('node:tty').isatty(descriptor);
}
