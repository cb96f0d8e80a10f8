import { isOffline, PackbridgeError } from '../../base/error.js';
import type { Context } from '../../config/context.js';
import { silenced, warn } from '../../config/context.js';
import { bestCachedVersion, readyVersion } from './cached.js';
import type { VersionQuery } from './rules.js';

/** The best release for a query. A run takes a cached one if that will do, and so makes no request; `fresh` asks first. */
export async function bestVersion(context: Context, query: VersionQuery, fresh: boolean): Promise<string> {
  const online = async (given: Context): Promise<string> =>
    (await import('./published.js')).bestPublished(given, query, fresh);
  const cached = (): Promise<string | undefined> => bestCachedVersion(context, query);
  if (fresh) return onlineOrCached(context, () => online(context), cached);
  return (await readyVersion(context, query)) ?? askForBetter(context, query, online);
}

/** Asks the source for something better than the cache has. A cached release that has a flaw still runs if that fails. */
async function askForBetter(
  context: Context,
  query: VersionQuery,
  ask: (context: Context) => Promise<string>,
): Promise<string> {
  if (!(await bestCachedVersion(silenced(context), query))) return ask(context);
  try {
    return await (await import('../../store/install/optional-requests.js')).tryBriefly(context, ask);
  } catch (error) {
    const fallback =
      error instanceof PackbridgeError &&
      error.code !== 'VERSION_NOT_FOUND' &&
      (await bestCachedVersion(context, query));
    if (!fallback) throw error;
    return fallback;
  }
}

/** Asks the registry, and makes do with the cache when it cannot be reached. */
export async function onlineOrCached<Result>(
  context: Context,
  online: () => Promise<Result>,
  cached: () => Promise<Result | undefined>,
): Promise<Result> {
  if (!context.settings.network) return (await cached()) ?? online();
  try {
    return await online();
  } catch (error) {
    const fallback = isOffline(error) ? await cached() : undefined;
    if (!isOffline(error) || fallback === undefined) throw error;
    warn(context, `${error.message} The best cached release is used.`);
    return fallback;
  }
}
