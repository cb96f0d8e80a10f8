import { dirname, join } from 'node:path';
import { PackbridgeError } from '../base/error.js';
import { canWriteIn, writeAtomically } from '../base/files.js';
import { statOf } from '../base/stat.js';
import type { Cached } from '../cache/lookup.js';
import type { Release } from '../registry/release.js';
import { releaseId } from '../registry/release.js';
import type { Context } from '../settings/context.js';
import { debug, warn } from '../settings/context.js';
import { startupFolder } from '../settings/home.js';
import type { InstallOptions } from './fetch.js';
import { fetchRelease } from './fetch.js';

const PATIENCE_MS = 3000;
const PAUSE_AFTER_TIMEOUT_MS = 60 * 60_000;

/**
 * Replaces an entry that has only a runtime's program with the whole distribution. The program runs as it is, so
 * this gives up soon, gives nothing if it fails, and leaves a network that was silent alone for a while.
 */
export async function completeEntry(
  context: Context,
  release: Release,
  options: InstallOptions,
  find: () => Promise<Cached | undefined>,
): Promise<Cached | undefined> {
  const { settings, env, cwd, inputs } = context;
  const lastTimeout = join(startupFolder(env, cwd), 'last-timeout');
  inputs.repeatable = false;
  const isRun = options.destination === 'any-cache';
  if (isRun && Date.now() - (statOf(lastTimeout)?.mtimeMs ?? 0) < PAUSE_AFTER_TIMEOUT_MS) return undefined;

  const hurried = {
    ...context,
    settings: { ...settings, retries: 0, timeout: Math.min(settings.timeout, PATIENCE_MS) },
  };
  // A read-only cache is no reason to download into a temporary one.
  const kept: InstallOptions = { ...options, destination: isRun ? 'user' : options.destination };
  try {
    return await fetchRelease(isRun ? hurried : context, release, kept, find);
  } catch (error) {
    if (!(error instanceof PackbridgeError)) throw error;
    if (error.code === 'NETWORK_TIMEOUT' && canWriteIn(dirname(lastTimeout)))
      writeAtomically(lastTimeout, '');
    (isRun ? debug : warn)(context, `${releaseId(release)} stays without npm and headers: ${error.message}`);
    return undefined;
  }
}
