// The rules that choose among releases, in the order of "Choosing a release" in docs/versions.md. Cached and published
// releases both pass through `bestOf`.

import major from 'semver/functions/major.js';
import rcompare from 'semver/functions/rcompare.js';
import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';
import type { Platform } from '../../config/catalog/platform.js';
import type { Tool } from '../../config/catalog/tool.js';
import { lineOf } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import type { ReleaseAge } from '../../config/rc-files/release-age.js';
import { readReleaseAge } from '../../config/rc-files/release-age.js';
import type { Listing, Release } from '../../download/registry/release.js';

/** The releases that would do. */
export interface VersionQuery {
  readonly tool: Tool;
  /** How it was written, for errors. */
  readonly label: string;
  /** A release must be in every one. A lockfile that narrows the default adds one. */
  readonly ranges: readonly string[];
  /** Prereleases count too, as behind a tag such as `next`. */
  readonly allowsPrereleases?: boolean;
  /** The Node that the release is to run on. */
  readonly node?: ManagersNode | undefined;
  /** A release that does not run on that Node is no candidate at all, as for a default. */
  readonly needsNode?: boolean;
  /** Only packbridge's own minimum age counts, which holds in every project, and not a manager's setting. */
  readonly isForAllProjects?: boolean;
  /** For another machine than this one. */
  readonly platform?: Platform | undefined;
}

export interface Rules extends VersionQuery {
  readonly age: ReleaseAge | undefined;
}

/** As much of a `ChosenNode` as a query needs. */
export interface ManagersNode {
  /** Unset for the installed Node. */
  readonly release?: Release | undefined;
  version(): string;
}

/** The newest candidate among those with the least serious flaws. Where all are too young, the oldest of the newest major version. */
export function bestOf(rules: Rules, releases: readonly Listing[]): Listing | undefined {
  const candidates = releases
    .filter((release) => isCandidate(rules, release))
    .map((release) => ({ release, flaws: flawsOf(rules, release) }));
  const youth = (release: Listing): number =>
    isOldEnough(rules, release) ? 0 : Date.parse(release.published ?? '') || 0;
  candidates.sort(
    (a, b) =>
      a.flaws - b.flaws ||
      major(b.release.version) - major(a.release.version) ||
      youth(a.release) - youth(b.release) ||
      rcompare(a.release.version, b.release.version),
  );
  return candidates[0]?.release;
}

export function isCandidate(query: VersionQuery, release: Listing): boolean {
  return (
    isInRanges(query, release.version) &&
    release.hasBuild !== false &&
    (!query.needsNode || runsOnNode(query, release))
  );
}

/** 0 for a release that meets every rule. Each rule outweighs all those after it. */
export function flawsOf(rules: Rules, release: Listing): number {
  return (
    (isOldEnough(rules, release) ? 0 : 4) +
    (runsOnNode(rules, release) ? 0 : 2) +
    (release.deprecated ? 1 : 0)
  );
}

/** A release whose publish time is unknown is not. */
export function isOldEnough(
  { tool, age }: Pick<Rules, 'tool' | 'age'>,
  { version, published }: Listing,
): boolean {
  if (!age || Date.parse(published ?? '') <= Date.now() - age.minutes * 60_000) return true;
  return [tool.name, lineOf(tool.name, version)?.package].some((name) => name && age.excludes(name, version));
}

export function runsOnNode({ tool, node }: VersionQuery, { version, node: required }: Listing): boolean {
  // A native manager does not run on Node. Reading the installed Node's version would make every warm start launch
  // Node to check it.
  const isNative = node && !node.release && lineOf(tool.name, version)?.executable;
  return !node || !required || Boolean(isNative) || runsOn(node.version(), required);
}

/** Whether a Node version meets an `engines.node`. One that is missing or no range excludes nothing. */
export function runsOn(node: string, required: string | undefined): boolean {
  return !required || !validRange(required) || satisfies(node, required, { includePrerelease: true });
}

/** A prerelease is in a range only if the first range asks for one. */
export function isInRanges({ ranges, allowsPrereleases = false }: VersionQuery, version: string): boolean {
  const [first = '*', ...others] = ranges;
  return (
    satisfies(version, first, { includePrerelease: allowsPrereleases }) &&
    others.every((range) => satisfies(version, range, { includePrerelease: true }))
  );
}

export async function rulesFor(context: Context, query: VersionQuery): Promise<Rules> {
  const age = await readReleaseAge(context, query.tool.name);
  return { ...query, age: query.isForAllProjects && !age?.isStrict ? undefined : age };
}
