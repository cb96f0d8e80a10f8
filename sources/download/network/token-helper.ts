// Runs pnpm's `tokenHelper`: a program of the user's that prints a login.

import { dirname, isAbsolute } from 'node:path';
import crossSpawn from 'cross-spawn';
import { userFolder } from '../../base/environment.js';
import { PackbridgeError, systemCode } from '../../base/error.js';
import { usersProgram } from '../../base/programs.js';
import { statOf } from '../../base/stat.js';
import type { Context } from '../../config/context.js';
import type { Sourced } from '../../config/settings/origin.js';

/** As in pnpm. */
const TIMEOUT_MS = 60_000;

/** The value for the `authorization` header. As in pnpm, the setting is a program and its arguments, with no quoting. */
export function runTokenHelper({ env }: Context, { value, origin }: Sourced<string>): string {
  const [program = '', ...args] = value.trim().split(/\s+/);
  const failure = (problem: string): PackbridgeError =>
    new PackbridgeError(
      'AUTH_FAILED',
      `The tokenHelper ${program} in ${origin.source} ${problem}.`,
      'Run it by hand to see why. It has to print a token.',
    );
  const file = isAbsolute(program) ? program : usersProgram(env, program);
  if (!file) throw failure('is neither an absolute path nor a command on PATH');
  const { error, status, stdout } = crossSpawn.sync(file, args, {
    // No project has a say in what it runs, and a shim that it calls cannot come back for the same login.
    cwd: statOf(userFolder(env)) ? userFolder(env) : dirname(file),
    env: { ...env, COREPACK_ENABLE_NETWORK: '0' },
    stdio: ['ignore', 'pipe', 'ignore'],
    encoding: 'utf8',
    timeout: TIMEOUT_MS,
    killSignal: 'SIGKILL',
  });
  if (error)
    throw failure(
      systemCode(error) === 'ETIMEDOUT'
        ? 'gave no answer within a minute'
        : `cannot be run (${systemCode(error)})`,
    );
  const token = stdout.trim();
  if (status !== 0 || !token)
    throw failure(status === 0 ? 'printed nothing' : `failed with status ${status}`);
  return /^[a-z]+ /i.test(token) ? token : `Bearer ${token}`;
}
