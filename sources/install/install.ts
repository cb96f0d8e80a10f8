import { chmodSync } from 'node:fs';
import { hasCode, isOffline, systemCode } from '../base/error.js';
import { isProgram } from '../base/stat.js';
import { type Entry, isIncomplete, programsOf } from '../cache/entry.js';
import { type Cached, findCached } from '../cache/lookup.js';
import { type Release, releaseId } from '../registry/release.js';
import { type Context, warn } from '../settings/context.js';
import type { InstallOptions } from './fetch.js';

/** The one install path: the cached release, or else a download that is verified and then cached. */
export async function ensureInstalled(
  context: Context,
  release: Release,
  options: InstallOptions,
): Promise<Cached> {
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
    if (!cached || !(isOffline(error) || hasCode(error, 'CACHE_UNWRITABLE'))) throw error;
    const recorded = cached.entry.marker.hash.replace(/\..*/, '');
    const problem = `its cache entry has only a ${recorded} digest, and it cannot be fetched again`;
    warn(
      context,
      `The ${release.hash?.algorithm} hash of ${releaseId(release)} was not checked: ${problem}.`,
    );
    return cached;
  }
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
