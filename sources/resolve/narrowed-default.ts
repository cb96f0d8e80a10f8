// In a project with no pin, the manager's lockfile may call for another release than the default.

import satisfies from 'semver/functions/satisfies.js';
import validVersion from 'semver/functions/valid.js';
import intersects from 'semver/ranges/intersects.js';
import { PackbridgeError } from '../base/error.js';
import type { Tool } from '../config/catalog/tool.js';
import { silenced, warn } from '../config/context.js';
import type { Release } from '../download/registry/release.js';
import { findYarnPath } from '../project/places/yarn-path.js';
import { findDefault } from '../store/cache/defaults.js';
import { findCached } from '../store/cache/lookup.js';
import { bestCachedVersion } from './choice/cached.js';
import { bestVersion } from './choice/choose.js';
import type { VersionQuery } from './choice/rules.js';
import { isInRanges } from './choice/rules.js';
import { enginesRange } from './default-release.js';
import { findLockfileDemand } from './lockfile-demand.js';
import type { ResolvePinOptions } from './pin.js';
import type { Resolution } from './resolution.js';
import type { Session } from './session.js';

export interface DefaultOptions extends ResolvePinOptions {
  /** For a manager: a range that the command calls for. */
  readonly needs?: string | undefined;
  /** For a manager: the command leaves the project alone, so its lockfile has no say. */
  readonly leavesProjectAlone?: boolean | undefined;
}

/** Stands in for a default that was not looked up. Every Yarn from this one on hands over to a `yarnPath`. */
const OLDEST_YARN = '1.0.0';

/** A download that was tampered with, or that the user declined, stops the run. */
const NO_FALLBACK = ['HASH_MISMATCH', 'SIGNATURE_INVALID', 'DOWNLOAD_DECLINED'];

/**
 * The default if it suits the project's lockfile, else the newest release that does. `usual` gives the default, and
 * `isStored` says that it is the cache's own and no link or line of `~/.tool-versions`.
 */
export async function suitLockfile(
  session: Session,
  manager: Tool,
  { node, needs, leavesProjectAlone }: DefaultOptions,
  usual: () => Promise<Resolution>,
  isStored: boolean,
): Promise<Resolution> {
  const demand = await findLockfileDemand(session, manager);
  if (!demand) return usual();
  const suits = ({ version }: Pick<Release, 'version'>): boolean =>
    !validVersion(version) || satisfies(version, demand.reads, { includePrerelease: true });
  const ranges = [enginesRange(session, manager.name), needs].filter((range) => range !== undefined);
  const query = {
    tool: manager,
    label: `${manager.name}@${demand.writes.join(' ')}`,
    ranges: [...demand.writes, ...ranges],
    node,
    needsNode: true,
  };
  // `engines` is the project's own word, and outranks what its lockfile suggests.
  const isPossible = ranges.every((range) => demand.writes.every((other) => intersects(range, other)));

  // Looking the default up may take a request, which a project that it is known not to suit should not pay on every run.
  const predictedDefault = isStored ? await predictDefault(session, query, ranges) : undefined;
  const isUnsuited = predictedDefault && !suits(predictedDefault) && !leavesProjectAlone;
  const resolvedDefault = isUnsuited || (demand.recorded && !leavesProjectAlone) ? undefined : await usual();
  const { version = predictedDefault?.version ?? OLDEST_YARN } = resolvedDefault?.release ?? {};
  if (
    (resolvedDefault && suits(resolvedDefault.release)) ||
    !isPossible ||
    (await findYarnPath(session, { name: manager.name, version }))
  )
    return resolvedDefault ?? usual();
  if (resolvedDefault && leavesProjectAlone) return { ...resolvedDefault, dependsOnCommand: true };

  const orDefault = async (error: unknown): Promise<Resolution> => {
    if (!(error instanceof PackbridgeError) || NO_FALLBACK.includes(error.code)) throw error;
    warn(
      session,
      `${query.label} is needed, because ${demand.text}, and cannot be had. ${error.message} The default runs, and may rewrite the lockfile.`,
    );
    return resolvedDefault ?? usual();
  };
  const fallback = resolvedDefault?.release ?? predictedDefault;
  return releaseFor(session, query, demand.recorded, fallback).then(
    (release) => ({
      release,
      reason: { kind: 'lockfile', text: `nothing is pinned, and ${demand.text}`, path: demand.path },
      narrowed: { orDefault },
    }),
    orDefault,
  );
}

/** The default as far as it is known with no request. With none stored, the built-in release is assumed, if a release that suits the lockfile is cached. */
async function predictDefault(
  session: Session,
  narrowed: VersionQuery,
  ranges: readonly string[],
): Promise<Release | undefined> {
  const { name, knownGood } = narrowed.tool;
  const stored = (await findDefault(session, name))?.release;
  if (stored) return ranges.every((range) => satisfies(stored.version, range)) ? stored : undefined;
  const builtIn = { name, version: knownGood[0]?.reference.replace(/\+.*/, '') ?? '' };
  const mayStandIn =
    ranges.every((range) => satisfies(builtIn.version, range)) && !isInRanges(narrowed, builtIn.version);
  return mayStandIn && (await bestCachedVersion(silenced(session), narrowed)) ? builtIn : undefined;
}

/** Fails if no release that suits is cached or in the registry. With a cached `fallback`, a silent registry is not waited for on every run. */
async function releaseFor(
  session: Session,
  query: VersionQuery,
  recorded: Release | undefined,
  fallback: Release | undefined,
): Promise<Release> {
  const { name } = query.tool;
  const find = async (): Promise<Release> => {
    if (!recorded) return { name, version: await bestVersion(session, query, false) };
    if (!isCached)
      await (await import('./choice/published.js')).describeRelease(session, name, recorded.version);
    return recorded;
  };
  const isCached = recorded
    ? await findCached(session, recorded)
    : await bestCachedVersion(silenced(session), query);
  if (isCached || !fallback || !(await findCached(session, fallback))) return find();
  return (await import('../store/install/optional-requests.js')).pausingAfterTimeout(session, find);
}
