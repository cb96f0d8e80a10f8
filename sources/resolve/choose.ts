import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';
import type { Manager } from '../managers/manager.js';
import type { Listing } from '../registry/listing.js';
import { type Context, warn } from '../settings/context.js';
import { requiredNodeOf } from '../store/entry.js';
import { isOffline } from '../store/install.js';
import { bestCached } from '../store/lookup.js';

/** The releases that would do. */
export interface Wish {
  readonly manager: Manager;
  /** How it was written, for errors. */
  readonly label: string;
  /** A release must be in every one. */
  readonly ranges: readonly string[];
  /** A Node version that the release must run on. */
  readonly node?: string | undefined;
  readonly accepts?: ((listing: Listing) => boolean) | undefined;
}

/** The best release for a wish. A run takes the best cached one, and so makes no request; `fresh` asks first. */
export async function choose(context: Context, wish: Wish, fresh: boolean): Promise<string> {
  const online = async (): Promise<string> => (await import('./published.js')).bestPublished(context, wish);
  const cached = (): Promise<string | undefined> => chooseCached(context, wish);
  return fresh ? onlineOrCached(context, online, cached) : ((await cached()) ?? online());
}

export async function chooseCached(context: Context, wish: Wish): Promise<string | undefined> {
  const entry = await bestCached(
    context,
    wish.manager.name,
    (version) => isInRanges(wish, version),
    (candidate) =>
      grants(context, wish, {
        version: candidate.version,
        node: wish.node && requiredNodeOf(context.inputs, candidate),
        lts: candidate.marker.packbridge?.lts,
      }),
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

export function grants(context: Context, wish: Wish, listing: Listing): boolean {
  return (
    isInRanges(wish, listing.version) &&
    (wish.accepts?.(listing) ?? true) &&
    runsOn(context, wish.node, listing.node)
  );
}

export function runsOn(context: Context, node: string | undefined, required: string | undefined): boolean {
  if (!node || !required || !validRange(required) || satisfies(node, required, { includePrerelease: true }))
    return true;
  // Another Node would decide otherwise, and the shim cannot tell which one is on PATH without starting it.
  context.inputs.nodeDependent = true;
  return false;
}

/** A prerelease is in a range only if the first range asks for one. */
function isInRanges({ ranges }: Wish, version: string): boolean {
  const [first = '*', ...others] = ranges;
  return (
    satisfies(version, first) &&
    others.every((range) => satisfies(version, range, { includePrerelease: true }))
  );
}
