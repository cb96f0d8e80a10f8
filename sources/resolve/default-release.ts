import satisfies from 'semver/functions/satisfies.js';
import intersects from 'semver/ranges/intersects.js';
import validRange from 'semver/ranges/valid.js';
import { hasCode } from '../base/error.js';
import { digString } from '../base/json.js';
import type { Tool } from '../config/catalog/tool.js';
import type { Release } from '../download/registry/release.js';
import { parseSpec } from '../project/manifest/spec.js';
import { findDefault } from '../store/cache/defaults.js';
import { requiredNodeOf } from '../store/cache/entry.js';
import { findCached } from '../store/cache/lookup.js';
import { bestCachedVersion, readyVersion } from './choice/cached.js';
import { onlineOrCached } from './choice/choose.js';
import type { ManagersNode, VersionQuery } from './choice/rules.js';
import { isCandidate, rulesFor, runsOnNode } from './choice/rules.js';
import type { Resolution } from './resolution.js';
import type { Session } from './session.js';

/** A manager's stored default if it will do here, and else the release that takes its place. `needs` is a range that the command calls for. */
export async function defaultRelease(
  session: Session,
  manager: Tool,
  node: ManagersNode | undefined,
  needs?: string,
): Promise<Resolution> {
  const engines = enginesRange(session, manager.name);
  const queryFor = (...candidates: (string | undefined)[]): VersionQuery => {
    const ranges = candidates.filter((range) => range !== undefined);
    return {
      tool: manager,
      label: `${manager.name}@${ranges.join(' ') || 'latest'}`,
      ranges,
      node,
      needsNode: true,
    };
  };
  if (!engines || (needs && !intersects(needs, engines))) return defaultFor(session, queryFor(needs));
  try {
    const resolution = await defaultFor(session, queryFor(engines, needs));
    const text = `${resolution.reason.text}, within "engines.${manager.name}" (${engines})`;
    return { ...resolution, reason: { ...resolution.reason, text } };
  } catch (error) {
    // Projects write impossible ranges there to turn a manager away, and it is for the manager to say so.
    if (!hasCode(error, 'VERSION_NOT_FOUND', 'VERSION_UNSUPPORTED')) throw error;
    return defaultFor(session, queryFor(needs));
  }
}

async function defaultFor(session: Session, query: VersionQuery): Promise<Resolution> {
  const { name, defaultLine } = query.tool;
  const line =
    defaultLine && query.ranges.every((range) => intersects(range, defaultLine.range))
      ? defaultLine
      : undefined;
  const preferred = line ? { ...query, ranges: [...query.ranges, line.range] } : query;
  const cached = async (
    find: typeof readyVersion,
    ...queries: VersionQuery[]
  ): Promise<Resolution | undefined> => {
    for (const candidate of queries) {
      const version = await find(session, candidate);
      if (version)
        return {
          release: { name, version },
          reason: { kind: 'cached', text: 'it is the best cached release' },
        };
    }
    return undefined;
  };
  const orCached = (online: () => Promise<Resolution>): Promise<Resolution> =>
    onlineOrCached(session, online, () => cached(bestCachedVersion, preferred, query));

  // Bun's default may be `system`, with none installed.
  const stored = await findDefault(session, name).then((found) =>
    found?.release.version === 'system' ? undefined : found,
  );
  const substitute = async (): Promise<Resolution> => {
    // Where the default will not do, a cached release saves a request on every run.
    const isFirst = !stored && query.ranges.length === 0;
    const builtIn = session.settings.defaultToLatest ? undefined : knownGood(preferred);
    const ready =
      (builtIn && (await findCached(session, builtIn.release)) && builtIn) ||
      (!isFirst && (await cached(readyVersion, preferred)));
    return (
      ready || orCached(async () => builtIn ?? latest(session, preferred, line?.tag ?? 'latest', isFirst))
    );
  };
  if (
    !stored ||
    !query.ranges.every((range) => satisfies(stored.release.version, range, { includePrerelease: true }))
  ) {
    return substitute();
  }

  const { release, path } = stored;
  const ifItRuns = async (required: string | undefined): Promise<Resolution> =>
    runsOnNode(query, { version: release.version, node: required })
      ? { release, reason: { kind: 'default', text: `it is the default in ${path}`, path } }
      : substitute();
  const found = await findCached(session, release);
  if (found) return ifItRuns(requiredNodeOf(session.inputs, found.entry));
  return orCached(async () =>
    ifItRuns(
      (await (await import('./choice/published.js')).describeRelease(session, name, release.version)).node,
    ),
  );
}

async function latest(
  session: Session,
  query: VersionQuery,
  tag: string,
  isFirst: boolean,
): Promise<Resolution> {
  const { bestUpToTag, defaultScope } = await import('./choice/published.js');
  const version = await bestUpToTag(session, query, tag);
  // A release that was held back for one project's Node or minimum age is no default for the others.
  const forAll = { ...query, node: query.node?.release ? undefined : query.node, isForAllProjects: true };
  const isHeldBack =
    (query.node?.release || (await rulesFor(session, query)).age) &&
    version !== (await bestUpToTag(session, forAll, tag));
  return {
    release: { name: query.tool.name, version },
    reason: {
      kind: 'latest',
      text: `it is the registry's latest release that runs on Node ${query.node?.version()}`,
    },
    ...(isFirst && { adopt: isHeldBack ? 'project' : await defaultScope(session, query.tool) }),
  };
}

function knownGood(query: VersionQuery): Resolution | undefined {
  const { name } = query.tool;
  for (const { reference, node } of query.tool.knownGood) {
    const { value: version, hash } = parseSpec(`${name}@${reference}`);
    const release: Release = { name, version, hash };
    if (isCandidate(query, { version, node }))
      return { release, reason: { kind: 'built-in', text: 'it is the release built into packbridge' } };
  }
  return undefined;
}

export function enginesRange({ project, settings }: Session, name: string): string | undefined {
  const ranges = settings.projectSpec
    ? project.manifests(`"${name}"`).map(({ data }) => digString(data, 'engines', name))
    : [];
  return ranges.find((range) => range && validRange(range));
}
