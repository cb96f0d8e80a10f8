import { chmodSync } from 'node:fs';
import { hasCode, isOffline, systemCode } from '../../base/error.js';
import type { Algorithm, Hash } from '../../base/hash.js';
import { isProgram } from '../../base/stat.js';
import { formatPlatform, hostPlatform, type Platform } from '../../config/catalog/platform.js';
import { type Context, warn } from '../../config/context.js';
import { type Release, releaseId } from '../../download/registry/release.js';
import { reportOutdated } from '../../project/lockfiles/packbridge-lock.js';
import { digestsOf, type Entry, isIncomplete, programsOf } from '../cache/entry.js';
import { type Cached, findCached } from '../cache/lookup.js';
import type { InstallOptions } from './fetch.js';

/** The one install path: the cached release, or else a download that is verified and then cached. */
export async function ensureInstalled(
  context: Context,
  wanted: Release,
  options: InstallOptions,
): Promise<Cached> {
  const release = await forPlatform(context, wanted, options.platform);
  const only = options.destination === 'system' ? 'system' : undefined;
  const find = (): Promise<Cached | undefined> =>
    findCached(context, release, { platform: options.platform, only });
  const cached = await find();
  if (cached) restoreModes(cached.entry);
  if (cached?.checked) {
    if (!isIncomplete(cached.entry) || !context.settings.network) return cached;
    return (await (await import('./complete.js')).completeEntry(context, release, options, find)) ?? cached;
  }
  try {
    return await (await import('./fetch.js')).fetchRelease(context, release, options, find);
  } catch (error) {
    if (!cached || release.lock || !(isOffline(error) || hasCode(error, 'CACHE_UNWRITABLE'))) throw error;
    const recorded = cached.entry.marker.hash.replace(/\..*/, '');
    const problem = `its cache entry has only a ${recorded} digest, and it cannot be fetched again`;
    warn(
      context,
      `The ${release.hash?.algorithm} hash of ${releaseId(release)} was not checked: ${problem}.`,
    );
    return cached;
  }
}

/** A lock that lacks the platform still has the digest of the wrapper. The executable is then checked as without a lock. */
async function forPlatform(
  context: Context,
  release: Release,
  platform: Platform | undefined,
): Promise<Release> {
  const { lock } = release;
  const name = lock?.platforms && formatPlatform(platform ?? (await hostPlatform(context)));
  if (!lock || !name || lock.platforms?.includes(name)) return release;
  reportOutdated(context, `${lock.path} has no digest of ${releaseId(release)} for ${name}`);
  return { ...release, lock: { ...lock, platforms: undefined } };
}

/** A cache that travelled in a zip file has lost its modes, and nothing else. */
function restoreModes(entry: Entry): void {
  try {
    for (const program of programsOf(entry)) if (!isProgram(program)) chmodSync(program, 0o755);
  } catch (error) {
    // The launch will say that the program cannot start.
    if (systemCode(error) === '') throw error;
  }
}

/** A cached release's hash in one algorithm. Corepack's entries have only one, so those may be fetched again. */
export async function hashOfEntry(
  context: Context,
  release: Release,
  entry: Entry,
  algorithm: Algorithm,
): Promise<Hash> {
  const refetch = async (): Promise<Entry> =>
    (
      await (
        await import('./fetch.js')
      ).fetchRelease(context, release, { destination: 'any-cache' }, async () => undefined)
    ).entry;
  return { algorithm, digest: digestsOf(entry)[algorithm] ?? digestsOf(await refetch())[algorithm] ?? '' };
}
