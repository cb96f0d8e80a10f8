import { PackbridgeError } from '../../base/error.js';
import { type Context, debug, warn } from '../../config/context.js';
import { type Release, releaseId } from '../../download/registry/release.js';
import type { Cached } from '../cache/lookup.js';
import { fetchRelease, type InstallOptions } from './fetch.js';
import { tryBriefly } from './optional-requests.js';

/**
 * Replaces an entry that has only Node's program, as packbridge 1.0 stored it, with the whole distribution. Such an
 * entry still runs, so this waits briefly, and gives nothing if it fails.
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
