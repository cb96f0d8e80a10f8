import lte from 'semver/functions/lte.js';
import prerelease from 'semver/functions/prerelease.js';
import rcompare from 'semver/functions/rcompare.js';
import { PackbridgeError } from '../../base/error.js';
import { formatPlatform, hostPlatform, type Platform } from '../../config/catalog/platform.js';
import type { Runtime, Tool } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { networkFor, registryFor } from '../../download/network/network.js';
import { isOldEnough, isUsersSource, listReleases, lookUpTag } from '../../download/registry/listings.js';
import { isUsersRoute } from '../../download/registry/package-source.js';
import type { Listing } from '../../download/registry/release.js';
import { storeReleaseList } from '../../store/install/list-writes.js';
import { tryBriefly } from '../../store/install/optional-requests.js';
import type { VersionQuery } from './rules.js';
import { satisfiesQuery } from './rules.js';

export { requiredNode } from '../../download/registry/listings.js';

/** The newest published release that a query allows. */
export async function bestPublished(context: Context, query: VersionQuery): Promise<string> {
  const { tool, ranges, platform } = query;
  return bestAmong(context, query, await listReleases(context, tool, ranges[0] ?? '*', platform));
}

/**
 * Fetches all of a runtime's releases. `list` are those that an alias may stand for, and is stored for later runs.
 * `isOptional` says that the caller has a release to fall back on.
 */
export async function fetchReleaseList(
  context: Context,
  runtime: Runtime,
  {
    platform,
    system,
    isOptional,
  }: { platform?: Platform | undefined; system?: boolean | undefined; isOptional?: boolean } = {},
): Promise<{ published: Listing[]; list: Listing[] }> {
  const fetch = (given: Context): Promise<Listing[]> => listReleases(given, runtime, '*', platform);
  const published = await (isOptional ? tryBriefly(context, fetch) : fetch(context));
  const list = published.filter(
    (listing) => listing.hasBuild !== false && !prerelease(listing.version) && isOldEnough(context, listing),
  );
  const isShareable = await isUsersSource(context, runtime, platform);
  await storeReleaseList(context, runtime, list, { platform, system, isShareable });
  return { published, list };
}

export async function bestAmong(
  context: Context,
  query: VersionQuery,
  listings: readonly Listing[],
): Promise<string> {
  const { platform } = query;
  const label = labelOf(query);
  const matching = listings.filter((listing) => satisfiesQuery(query, listing));
  const built = matching.filter(({ hasBuild = true }) => hasBuild);
  if (matching.length > 0 && built.length === 0) {
    const message = `No release that matches ${label} has a build for ${formatPlatform(platform ?? (await hostPlatform(context)))}.`;
    throw new PackbridgeError(
      'PLATFORM_UNSUPPORTED',
      message,
      'Choose another version, or a mirror that has such builds.',
    );
  }
  return newest(context, label, built);
}

/**
 * The newest allowed release that is no newer than a tag, if there is any. What is newer than `latest` is not meant
 * for everyone yet.
 */
export async function bestUpToTag(context: Context, query: VersionQuery, tag: string): Promise<string> {
  const { tagged, listings } = await lookUpTag(context, query.tool, tag);
  const allowed = listings.filter(
    (listing) =>
      (!tagged || lte(listing.version, tagged)) && listing.hasBuild && satisfiesQuery(query, listing),
  );
  return allowed.length > 0 ? newest(context, labelOf(query), allowed) : bestPublished(context, query);
}

/** What a tag points at, or the release before it while that one is too young. */
export async function taggedRelease(context: Context, manager: Tool, tag: string): Promise<string> {
  const { tagged, listings } = await lookUpTag(context, manager, tag);
  const label = `${manager.name}@${tag}`;
  if (!tagged) return newest(context, label, manager.tags?.[tag]?.orNewest ? listings : []);
  if (context.settings.minimumReleaseAge === 0) return tagged;
  const isAlike = (version: string): boolean => prerelease(tagged) !== null || prerelease(version) === null;
  return newest(
    context,
    label,
    listings.filter(({ version }) => lte(version, tagged) && isAlike(version)),
  );
}

/**
 * `user` if the registry's answer may become the user's default, and `project` if the project's own settings had a
 * say in it.
 */
export async function defaultScope(context: Context, { name, tags }: Tool): Promise<'user' | 'project'> {
  const network = await networkFor(context, name);
  const packages = [name, ...Object.values(tags ?? {}).map((tag) => tag.package)];
  return packages.every((packageName) => isUsersRoute(network, registryFor(network, packageName)))
    ? 'user'
    : 'project';
}

function labelOf({ label, node }: VersionQuery): string {
  return node ? `${label} on Node ${node.version()}` : label;
}

function newest(context: Context, label: string, listings: Listing[]): string {
  const { settings } = context;
  const [best] = listings
    .filter((listing) => isOldEnough(context, listing))
    .sort((a, b) => rcompare(a.version, b.version));
  if (best) return best.version;
  if (listings.length === 0) {
    const hint =
      'Check the range or tag against the published versions. A mirror may lag behind, or serve no tags.';
    throw new PackbridgeError('VERSION_NOT_FOUND', `No published release matches ${label}.`, hint);
  }
  throw new PackbridgeError(
    'VERSION_NOT_FOUND',
    `No release that matches ${label} is known to be ${settings.minimumReleaseAge} minutes old.`,
    'Name an exact version, or lower COREPACK_MINIMUM_RELEASE_AGE. The registry must serve publish times.',
  );
}
