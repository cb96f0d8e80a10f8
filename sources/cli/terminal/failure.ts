import { inspect } from 'node:util';
import type { Environment } from '../../base/environment.js';
import { messageOf, PackbridgeError, redact, systemCode } from '../../base/error.js';
import { printable } from './layout.js';
import { type Caller, stderrStyle, writeParagraphs, writeStderr } from './output.js';

export function isDebugging(env: Environment): boolean {
  return /(^|[\s,])(corepack|packbridge|\*)($|[\s,])/.test(env.DEBUG ?? '');
}

/** Any error in the form that users and `--json` get. */
export function asFailure(error: unknown): PackbridgeError {
  if (error instanceof PackbridgeError) return error;
  if (systemCode(error) === 'ENOENT' && /uv_cwd/.test(messageOf(error))) {
    return new PackbridgeError(
      'FILE_UNREADABLE',
      'The current folder no longer exists.',
      'Change to one that does.',
      error,
    );
  }
  return new PackbridgeError(
    'INTERNAL',
    messageOf(error),
    'Run it again with DEBUG=corepack, and report what that prints.',
    error,
  );
}

/** The one place where a failure is printed: its cause, then its remedy. */
export function printFailure(error: unknown, caller: Caller): void {
  const { message, hint, code } = asFailure(error);
  const style = stderrStyle(caller);
  writeParagraphs(
    caller,
    `${style.red('packbridge:')} ${printable(message)}`,
    `${printable(hint)} ${style.dim(`[${code}]`)}`,
  );
  if (isDebugging(caller.env)) writeStderr(caller, `${redact(inspect(error, { depth: 3 }))}\n`);
}
