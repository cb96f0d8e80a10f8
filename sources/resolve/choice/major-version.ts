// Which major version a range or an alias means for a runtime. What the cache holds has no say in that: otherwise one
// old project would change the Node of every other.

import major from 'semver/functions/major.js';
import rcompare from 'semver/functions/rcompare.js';
import satisfies from 'semver/functions/satisfies.js';
import intersects from 'semver/ranges/intersects.js';
import minVersion from 'semver/ranges/min-version.js';
import { PackbridgeError } from '../../base/error.js';
import type { ListedRelease } from '../../config/catalog/aliases.js';
import { ltsName, rangeOfAlias } from '../../config/catalog/aliases.js';
import type { Platform } from '../../config/catalog/platform.js';
import type { Runtime } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import type { Spec } from '../../project/manifest/spec.js';

/** What is asked for: a spec, and further ranges to stay in. */
export interface RuntimeQuery {
  readonly runtime: Runtime;
  readonly spec: Spec;
  readonly within?: readonly string[] | undefined;
}

/** The ranges that a release has to be in. Without a list of releases, an alias gives all that it could mean. */
export function rangesOf(
  { runtime, spec: { kind, value }, within = [] }: RuntimeQuery,
  list?: readonly ListedRelease[],
): readonly string[] {
  const { bareName, title, lts } = runtime.runtime;
  const range = kind === 'range' ? value : rangeOfAlias(runtime, value || bareName, list);
  if (range !== undefined) return [range, ...within];
  throw new PackbridgeError(
    'SPEC_INVALID',
    `${JSON.stringify(value)} does not name a ${title} version.`,
    `Write a version, a range, ${lts ? '"lts/*", "lts/<name>"' : '"latest"'}, or a name from \`packbridge link\`.`,
  );
}

export function spansOneMajor(ranges: readonly string[]): boolean {
  const lowest = Math.max(...ranges.map((range) => minVersion(range)?.major ?? 0));
  return ranges.some((range) => !intersects(range, `>${lowest}`));
}

/** The ranges narrowed to the major version of one release, if that release is in them all. */
export function withMajorOf(
  version: string | undefined,
  ranges: readonly string[],
): readonly string[] | undefined {
  return version && ranges.every((range) => satisfies(version, range))
    ? [...ranges, `${major(version)}.x`]
    : undefined;
}

/**
 * The ranges narrowed to the newest major version in a list of releases. A range prefers long-term support. If nothing
 * in the list matches, the ranges stay as they are, for the error to explain.
 */
export function majorByList(query: RuntimeQuery, list: readonly ListedRelease[]): readonly string[] {
  const ranges = rangesOf(query, list);
  const matching = list
    .filter(({ version }) => ranges.every((range) => satisfies(version, range)))
    .sort((a, b) => rcompare(a.version, b.version));
  const supported =
    query.spec.kind === 'range' ? matching.find((release) => ltsName(query.runtime, release)) : undefined;
  return withMajorOf((supported ?? matching[0])?.version, ranges) ?? ranges;
}

/** The same by the list that was stored last, if there is one. */
export async function majorByStoredList(
  context: Context,
  query: RuntimeQuery,
  platform?: Platform,
): Promise<readonly string[] | undefined> {
  const { findReleaseList } = await import('../../store/cache/release-list.js');
  const list = await findReleaseList(context, query.runtime, platform);
  return list && majorByList(query, list);
}
