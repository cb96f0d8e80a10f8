import { isOffline } from '../../base/error.js';
import { type Context, warn } from '../../config/context.js';
import { requiredNodeOf } from '../../store/cache/entry.js';
import { bestCached } from '../../store/cache/lookup.js';
import type { VersionQuery } from './rules.js';
import { isInRanges, satisfiesQuery } from './rules.js';

/** The best release for a query. A run takes the best cached one, and so makes no request; `fresh` asks first. */
export async function bestVersion(context: Context, query: VersionQuery, fresh: boolean): Promise<string> {
  const online = async (): Promise<string> => (await import('./published.js')).bestPublished(context, query);
  const cached = (): Promise<string | undefined> => bestCachedVersion(context, query);
  return fresh ? onlineOrCached(context, online, cached) : ((await cached()) ?? online());
}

export async function bestCachedVersion(context: Context, query: VersionQuery): Promise<string | undefined> {
  const entry = await bestCached(
    context,
    query.tool.name,
    (version) => isInRanges(query, version),
    (candidate) =>
      satisfiesQuery(query, {
        version: candidate.version,
        node: query.node && requiredNodeOf(context.inputs, candidate),
      }),
    query.platform,
  );
  return entry?.version;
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
