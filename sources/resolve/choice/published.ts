// Chooses among the published releases. It loads only when the source has to be asked.

import lte from 'semver/functions/lte.js';
import major from 'semver/functions/major.js';
import prerelease from 'semver/functions/prerelease.js';
import { PackbridgeError } from '../../base/error.js';
import type { Platform } from '../../config/catalog/platform.js';
import { formatPlatform, hostPlatform } from '../../config/catalog/platform.js';
import type { Runtime, Tool } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { readReleaseAge } from '../../config/rc-files/release-age.js';
import { networkFor, registryFor } from '../../download/network/network.js';
import { isUsersSource, listReleases, lookUpTag } from '../../download/registry/listings.js';
import { isUsersRoute } from '../../download/registry/package-source.js';
import type { Listing } from '../../download/registry/release.js';
import { storeReleaseFacts, storeReleaseList } from '../../store/install/list-writes.js';
import { tryBriefly } from '../../store/install/optional-requests.js';
import { acceptCached, bestCached, warnIfTooYoung } from './cached.js';
import type { Rules, VersionQuery } from './rules.js';
import { bestOf, flawsOf, isCandidate, isOldEnough, rulesFor } from './rules.js';

export { describeRelease } from '../../download/registry/listings.js';

/** The best published release for a query. Unless `fresh`, a cached one that is as good comes first. */
export async function bestPublished(context: Context, query: VersionQuery, fresh: boolean): Promise<string> {
  const { tool, ranges, platform } = query;
  const rules = await rulesFor(context, query);
  const listings = await listReleases(context, tool, ranges[0] ?? '*', {
    platform,
    withTimes: rules.age !== undefined,
  });
  await remember(context, query, listings);
  return bestAmong(context, rules, listings, fresh);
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
  const age = await readReleaseAge(context, runtime.name);
  const fetch = (given: Context): Promise<Listing[]> =>
    listReleases(given, runtime, '*', { platform, withTimes: age !== undefined });
  const published = await (isOptional ? tryBriefly(context, fetch) : fetch(context));
  // Every project shares the list, so only the user's own minimum age shapes it.
  const rules = { tool: runtime, age: age?.isStrict ? age : undefined };
  const list = published.filter(
    (listing) => listing.hasBuild !== false && !prerelease(listing.version) && isOldEnough(rules, listing),
  );
  const isShareable = await isUsersSource(context, runtime, platform);
  await storeReleaseList(context, runtime, list, { platform, system, isShareable });
  await remember(context, { tool: runtime, platform }, published, system);
  return { published, list };
}

export async function bestAmong(
  context: Context,
  rules: Rules,
  listings: readonly Listing[],
  fresh: boolean,
): Promise<string> {
  const best = bestOf(rules, listings);
  const cached = fresh ? undefined : await bestCached(context, rules, listings);
  const isAsGood = cached && (!best || flawsOf(rules, cached) <= flawsOf(rules, best));
  const accepted = isAsGood && acceptCached(context, rules, cached);
  if (accepted) return accepted;
  if (!best) throw await noRelease(context, rules, listings);
  if (rules.age?.isStrict && !isOldEnough(rules, best)) {
    throw new PackbridgeError(
      'VERSION_NOT_FOUND',
      `No release that matches ${labelOf(rules)} is known to be ${rules.age.minutes} minutes old.`,
      'Name an exact version, or lower COREPACK_MINIMUM_RELEASE_AGE. The registry must serve publish times.',
    );
  }
  warnIfTooYoung(context, rules, best);
  return best.version;
}

/** The best release that is no newer than a tag, if there is any. What is newer than `latest` is not meant for everyone yet. */
export async function bestUpToTag(context: Context, query: VersionQuery, tag: string): Promise<string> {
  const { rules, tagged, listings } = await listingsForTag(context, query, tag);
  const older = listings.filter(({ version }) => !tagged || lte(version, tagged));
  if (!bestOf(rules, older)) return bestPublished(context, query, true);
  return bestAmong(context, rules, older, true);
}

/** What a tag points at, or a release before it where that one breaks a rule. Only `latest` may go back a major version. */
export async function taggedRelease(context: Context, query: VersionQuery, tag: string): Promise<string> {
  const { rules, tagged, listings } = await listingsForTag(context, query, tag);
  if (!tagged)
    return bestAmong(
      context,
      { ...rules, allowsPrereleases: true },
      query.tool.tags?.[tag]?.orNewest ? listings : [],
      true,
    );
  const isLatest = (query.tool.tags?.[tag]?.tag ?? tag) === 'latest';
  const within = {
    ...rules,
    ranges: [`>=${isLatest ? 0 : major(tagged)}.0.0-0 <=${tagged}`],
    allowsPrereleases: prerelease(tagged) !== null,
  };
  const candidates = listings.filter(({ version }) => within.allowsPrereleases || !prerelease(version));
  const isListed = candidates.some(({ version, hasBuild }) => version === tagged && hasBuild);
  return isListed ? bestAmong(context, within, candidates, true) : tagged;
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

async function listingsForTag(
  context: Context,
  query: VersionQuery,
  tag: string,
): Promise<{ rules: Rules; tagged: string | undefined; listings: Listing[] }> {
  const rules = await rulesFor(context, query);
  const { tagged, listings } = await lookUpTag(context, query.tool, tag, {
    withTimes: rules.age !== undefined,
  });
  await remember(context, query, listings);
  return { rules, tagged, listings };
}

/** What was listed for another platform says nothing of which releases this one has. */
async function remember(
  context: Context,
  { tool, platform }: Pick<VersionQuery, 'tool' | 'platform'>,
  listings: readonly Listing[],
  system?: boolean,
): Promise<void> {
  if (!platform)
    await storeReleaseFacts(context, tool, listings, {
      system,
      isShareable: await isUsersSource(context, tool),
    });
}

async function noRelease(
  context: Context,
  rules: Rules,
  listings: readonly Listing[],
): Promise<PackbridgeError> {
  if (listings.some((listing) => isCandidate(rules, { ...listing, hasBuild: true }))) {
    const platform = formatPlatform(rules.platform ?? (await hostPlatform(context)));
    const message = `No release that matches ${labelOf(rules)} has a build for ${platform}.`;
    return new PackbridgeError(
      'PLATFORM_UNSUPPORTED',
      message,
      'Choose another version, or a mirror that has such builds.',
    );
  }
  const hint =
    'Check the range or tag against the published versions. A mirror may lag behind, or serve no tags.';
  return new PackbridgeError('VERSION_NOT_FOUND', `No published release matches ${labelOf(rules)}.`, hint);
}

function labelOf({ label, node, needsNode }: VersionQuery): string {
  return node && needsNode ? `${label} on Node ${node.version()}` : label;
}
