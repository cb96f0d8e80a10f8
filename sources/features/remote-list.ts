import rcompare from 'semver/functions/rcompare.js';
import satisfies from 'semver/functions/satisfies.js';
import { PackbridgeError } from '../base/error.js';
import { ltsName } from '../config/catalog/aliases.js';
import { findRuntime, getTool, NODE, pureRuntime } from '../config/catalog/tool.js';
import { listReleases } from '../download/registry/listings.js';
import { parseCommandSpec } from '../launch/plans/command-spec.js';
import { formatSpec } from '../project/manifest/spec.js';
import { rangesOf } from '../resolve/choice/major-version.js';
import { fetchReleaseList } from '../resolve/choice/published.js';
import { chooseNode } from '../resolve/node.js';
import type { Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import { findLink } from '../store/cache/links.js';
import { allCacheRoots, entriesIn } from '../store/inventory/inventory.js';
import { resolveName } from './toolchain.js';

export interface RemoteRelease {
  readonly name: string;
  readonly version: string;
  /** The long-term-support name of a Node. */
  readonly lts: string | null;
  readonly cached: boolean;
  /** Whether it is what runs here. */
  readonly active: boolean;
}

/** The published releases that a spec matches and that have a build for this machine, the oldest first. */
export async function listRemote(session: Session, text: string): Promise<RemoteRelease[]> {
  const { spec } = parseCommandSpec(text);
  const { name } = spec;
  const tool = getTool(name);
  const runtime = findRuntime(name);
  const isAlias = spec.kind === 'tag' && pureRuntime(name) && !findLink(session, spec);
  const plain = spec.kind === 'tag' && !isAlias ? (await resolveSpec(session, spec)).version : spec.value;
  const given = plain && spec.kind !== 'url' ? plain : '*';
  const published = runtime
    ? (await fetchReleaseList(session, runtime)).published
    : await listReleases(session, tool, given);
  const [range = given] = isAlias && runtime ? rangesOf({ runtime, spec }, published) : [];
  const matching = published.filter(
    (listing) => listing.hasBuild !== false && satisfies(listing.version, range),
  );
  if (matching.length === 0)
    throw new PackbridgeError(
      'VERSION_NOT_FOUND',
      `No published release matches ${formatSpec(spec)}.`,
      `\`packbridge list --remote ${name}\` shows all.`,
    );

  const cached = allCacheRoots(session)
    .flatMap(entriesIn)
    .filter((stored) => stored.name === name && stored.entry);
  const active = await activeVersion(session, name);
  return matching
    .sort((a, b) => rcompare(b.version, a.version))
    .map((listing) => ({
      name,
      version: listing.version,
      lts: ltsName(tool, listing) || null,
      cached: cached.some(({ version }) => version === listing.version),
      active: listing.version === active,
    }));
}

/** The version that runs here. There is none if the project refuses the tool, or if its pin is broken. */
async function activeVersion(session: Session, name: string): Promise<string | undefined> {
  try {
    if (name === NODE.name) return (await chooseNode(session)).version();
    return (await resolveName(session, name)).release.version;
  } catch (error) {
    if (error instanceof PackbridgeError) return undefined;
    throw error;
  }
}
