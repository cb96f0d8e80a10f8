import lte from 'semver/functions/lte.js';
import prerelease from 'semver/functions/prerelease.js';
import rcompare from 'semver/functions/rcompare.js';
import { PackbridgeError } from '../base/error.js';
import { networkFor, registryFor } from '../network/network.js';
import { listReleases, lookUpTag } from '../registry/catalog.js';
import type { Listing } from '../registry/listing.js';
import { isUsersRoute } from '../registry/package-source.js';
import type { Context } from '../settings/context.js';
import { formatPlatform, hostPlatform } from '../tools/platform.js';
import type { Tool } from '../tools/tool.js';
import { satisfiesQuery, type VersionQuery } from './version-query.js';

export { requiredNode } from '../registry/catalog.js';

/** The newest published release that a query allows. */
export async function bestPublished(context: Context, query: VersionQuery): Promise<string> {
  const { tool, ranges, platform, label, prefers } = query;
  const listings = await listReleases(context, tool, ranges[0] ?? '*', platform);
  const matching = listings.filter((listing) => satisfiesQuery(context, query, listing, listings));
  const built = matching.filter(({ hasBuild = true }) => hasBuild);
  if (matching.length > 0 && built.length === 0) {
    const message = `No release that matches ${label} has a build for ${formatPlatform(platform ?? (await hostPlatform()))}.`;
    throw new PackbridgeError(
      'PLATFORM_UNSUPPORTED',
      message,
      'Choose another version, or a mirror that has such builds.',
    );
  }
  return newest(context, label, prefers && built.some(prefers) ? built.filter(prefers) : built);
}

/** The same, but none past a tag if that leaves any: what is newer than `latest` is not meant for everyone yet. */
export async function bestUpToTag(context: Context, query: VersionQuery, tag: string): Promise<string> {
  const { tagged, listings } = await lookUpTag(context, query.tool, tag);
  const allowed = listings.filter(
    (listing) =>
      (!tagged || lte(listing.version, tagged)) &&
      listing.hasBuild &&
      satisfiesQuery(context, query, listing),
  );
  return allowed.length > 0 ? newest(context, query.label, allowed) : bestPublished(context, query);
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

/** Whose default an answer from the registry may become. */
export async function defaultScope(context: Context, { name, tags }: Tool): Promise<'user' | 'project'> {
  const network = await networkFor(context, name);
  const packages = [name, ...Object.values(tags ?? {}).map((tag) => tag.package)];
  return packages.every((packageName) => isUsersRoute(network, registryFor(network, packageName)))
    ? 'user'
    : 'project';
}

function newest({ settings }: Context, label: string, listings: Listing[]): string {
  const cutoff = Date.now() - settings.minimumReleaseAge * 60_000;
  const isOldEnough = ({ published }: Listing): boolean =>
    settings.minimumReleaseAge === 0 || Date.parse(published ?? '') <= cutoff;
  const [best] = listings.filter(isOldEnough).sort((a, b) => rcompare(a.version, b.version));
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
