import { PackbridgeError } from '../base/error.js';
import type { Cached } from '../cache/lookup.js';
import type { Release } from '../registry/release.js';
import { releaseId } from '../registry/release.js';
import type { Context } from '../settings/context.js';
import { debug, warn } from '../settings/context.js';
import type { InstallOptions } from './fetch.js';
import { fetchRelease } from './fetch.js';
import { tryBriefly } from './patience.js';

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
  context.inputs.forbidRecord('the entry is still to be completed');
  const isRun = options.destination === 'any-cache';
  try {
    if (!isRun) return await fetchRelease(context, release, options, find);
    // A read-only cache is no reason to download into a temporary one.
    return await tryBriefly(context, (hurried) =>
      fetchRelease(hurried, release, { ...options, destination: 'user' }, find),
    );
  } catch (error) {
    if (!(error instanceof PackbridgeError)) throw error;
    (isRun ? debug : warn)(context, `${releaseId(release)} stays without npm and headers: ${error.message}`);
    return undefined;
  }
}
