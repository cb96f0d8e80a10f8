import { dirname, join } from 'node:path';
import { hasCode, PackbridgeError } from '../../base/error.js';
import { canWriteIn, writeAtomically } from '../../base/files.js';
import { statOf } from '../../base/stat.js';
import type { Context } from '../../config/context.js';
import { startupFolder } from '../../config/settings/cache-folders.js';

const PATIENCE_MS = 3000;
const PAUSE_AFTER_TIMEOUT_MS = 60 * 60_000;

/** For requests that a run can do without. They get one short try. */
export function tryBriefly<Result>(
  context: Context,
  work: (context: Context) => Promise<Result>,
): Promise<Result> {
  const settings = {
    ...context.settings,
    retries: 0,
    timeout: Math.min(context.settings.timeout, PATIENCE_MS),
  };
  return pausingAfterTimeout(context, () => work({ ...context, settings }));
}

/** After a timeout, such requests are not made for an hour, so that a silent network does not hold up every run. */
export async function pausingAfterTimeout<Result>(
  { env, inputs }: Context,
  work: () => Promise<Result>,
): Promise<Result> {
  const lastTimeout = join(startupFolder(env, inputs.resolve('.')), 'last-timeout');
  inputs.forbidRecord('a request is still to be made');
  if (Date.now() - (statOf(lastTimeout)?.mtimeMs ?? 0) < PAUSE_AFTER_TIMEOUT_MS) {
    const hint = '`packbridge install` tries again.';
    throw new PackbridgeError('NETWORK_TIMEOUT', 'A request timed out within the last hour.', hint);
  }
  try {
    return await work();
  } catch (error) {
    if (hasCode(error, 'NETWORK_TIMEOUT') && canWriteIn(dirname(lastTimeout)))
      writeAtomically(lastTimeout, '');
    throw error;
  }
}
