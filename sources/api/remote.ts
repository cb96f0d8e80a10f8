import rcompare from 'semver/functions/rcompare.js';
import { PackbridgeError } from '../base/error.js';
import { findLink } from '../cache/links.js';
import { allCacheRoots, entriesIn } from '../inventory/inventory.js';
import { parseWanted } from '../plan/planned.js';
import type { Spec } from '../project/spec.js';
import { formatSpec } from '../project/spec.js';
import { listReleases } from '../registry/catalog.js';
import { ltsName, queryForAlias } from '../resolve/runtime-aliases.js';
import type { Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import type { VersionQuery } from '../resolve/version-query.js';
import { satisfiesQuery } from '../resolve/version-query.js';
import type { Tool } from '../tools/tool.js';
import { getTool, NODE, pureRuntime } from '../tools/tool.js';
import { resolveName, runningNode } from './resolve.js';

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
  const { spec } = parseWanted(text);
  const { name } = spec;
  const tool = getTool(name);
  const query = await queryOf(session, tool, spec);
  const published = await listReleases(session, tool, query.ranges[0] ?? '*');
  const matching = published.filter(
    (listing) => listing.hasBuild !== false && satisfiesQuery(session, query, listing, published),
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

async function queryOf(session: Session, tool: Tool, spec: Spec): Promise<VersionQuery> {
  const runtime = pureRuntime(tool.name);
  if (spec.kind === 'tag' && runtime && !findLink(session, spec)) return queryForAlias(runtime, spec.value);
  const range = spec.kind === 'tag' ? (await resolveSpec(session, spec)).version : spec.value;
  return { tool, label: formatSpec(spec), ranges: range && spec.kind !== 'url' ? [range] : [] };
}

/** A project that refuses the tool, or whose pin is broken, has none. */
async function activeVersion(session: Session, name: string): Promise<string | undefined> {
  try {
    if (name === NODE.name) return await runningNode(session);
    return (await resolveName(session, name)).release.version;
  } catch (error) {
    if (error instanceof PackbridgeError) return undefined;
    throw error;
  }
}
