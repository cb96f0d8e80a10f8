// Which release a range or an alias means for a runtime. The cache may choose within a major version, and never
// the major version itself: otherwise one old project would change the Node of every other.

import major from 'semver/functions/major.js';
import rcompare from 'semver/functions/rcompare.js';
import satisfies from 'semver/functions/satisfies.js';
import intersects from 'semver/ranges/intersects.js';
import minVersion from 'semver/ranges/min-version.js';
import { userFolder } from '../base/environment.js';
import { isOffline, PackbridgeError } from '../base/error.js';
import { type ListedRelease, ltsName, rangeOfAlias } from '../config/catalog/aliases.js';
import type { Platform } from '../config/catalog/platform.js';
import { NODE, pureRuntime, type Runtime, type Tool } from '../config/catalog/tool.js';
import { type Context, warn } from '../config/context.js';
import { installedNode } from '../config/npm-layout.js';
import { referenceOf } from '../download/registry/release.js';
import { formatSpec, parseSpec, type Spec } from '../project/manifest/spec.js';
import { namesNoVersion, validated } from '../project/places/place.js';
import { readToolVersions } from '../project/places/text-files.js';
import { findDefault } from '../store/cache/defaults.js';
import { findLink } from '../store/cache/links.js';
import { bestCachedVersion } from './best-version.js';
import { type Resolution, versionOfBuild } from './resolution.js';
import type { ManagersNode, VersionQuery } from './version-query.js';

export interface SpecOptions {
  /** Ask the source even when a cached release would do. */
  readonly fresh?: boolean | undefined;
  /** The Node that a bare manager's name must run on. */
  readonly node?: ManagersNode | undefined;
  /** For another machine than this one. */
  readonly platform?: Platform | undefined;
  /** Further ranges to stay in. */
  readonly within?: readonly string[] | undefined;
  /** Where a runtime's major version comes from its list of releases, fetch that list again. */
  readonly refreshesList?: boolean | undefined;
  /** Store that list in the system cache. */
  readonly system?: boolean | undefined;
  /** A range over several major versions goes by the list, even if the default or the installed Node fits. */
  readonly ignoresDefault?: boolean | undefined;
  /** When the installed Node may serve: `always` if it fits and no cached one does, or only `offline`. */
  readonly installed?: 'always' | 'offline' | undefined;
}

/** `local` is set if the version is the installed Node's. */
type RuntimeVersion = { readonly version: string } & Pick<Resolution, 'local'>;

/** Within the right major version: the best cached release, else the installed Node, else the newest published. */
export async function findRuntimeVersion(
  context: Context,
  runtime: Runtime,
  spec: Spec,
  options: SpecOptions,
): Promise<RuntimeVersion> {
  const { fresh, refreshesList, platform } = options;
  const query = (ranges: readonly string[]): VersionQuery => ({
    tool: runtime,
    label: formatSpec(spec),
    ranges,
    platform,
  });
  const atHand = async (
    ranges: readonly string[],
    isFallback = false,
  ): Promise<RuntimeVersion | undefined> => {
    const version = await bestCachedVersion(context, query(ranges));
    const mayBeInstalled = options.installed === 'always' || (isFallback && options.installed);
    return version ? { version } : mayBeInstalled ? installedIn(context, runtime, ranges) : undefined;
  };

  const { fixed, known } = await knownMajor(context, runtime, spec, options);
  const ready = known && !fresh && (fixed || !refreshesList) && (await atHand(known));
  if (ready) return ready;

  const { bestAmong, fetchReleaseList } = await import('./published.js');
  const right = known && (await atHand(known, true));
  const substitute = right ?? (await atHand(rangesOf(runtime, spec, options), true));
  try {
    // A machine that has a release and no list yet may have worked offline all along, so a run does not wait long.
    const isOptional = Boolean(substitute && !known && !fresh && !refreshesList);
    const { published, list } = await fetchReleaseList(context, runtime, { ...options, isOptional });
    const ranges = fixed ?? byList(runtime, spec, options, list);
    return (
      (!fresh && (await atHand(ranges))) || { version: await bestAmong(context, query(ranges), published) }
    );
  } catch (error) {
    if (!isOffline(error) || !substitute) throw error;
    const id = `${runtime.name}@${substitute.version}`;
    const remedy = 'Run `packbridge install` once there is a network, or pin a version.';
    if (!right) {
      const doubt = known ? 'is of another major version' : 'may be of another major version';
      warn(
        context,
        `${formatSpec(spec)} cannot be looked up now, so ${id} is used, which ${doubt}. ${remedy}`,
      );
    } else if (fresh && context.settings.network)
      warn(context, `${error.message} The best cached release is used.`);
    return substitute;
  }
}

/**
 * A spec's ranges, narrowed to one major version without a request. `fixed` is set if that takes no list of releases,
 * and `known` also if the stored list tells.
 */
export async function knownMajor(
  context: Context,
  runtime: Runtime,
  spec: Spec,
  options: SpecOptions,
): Promise<Partial<Record<'fixed' | 'known', readonly string[]>>> {
  const fixed = await withoutList(context, runtime, spec, options);
  if (fixed) return { fixed, known: fixed };
  const list = await (await import('../store/cache/release-list.js')).findReleaseList(
    context,
    runtime,
    options.platform,
  );
  return list ? { known: byList(runtime, spec, options, list) } : {};
}

/** The installed Node, if it is in all the ranges. */
export function installedIn(
  { inputs }: Context,
  tool: Tool,
  ranges: readonly string[],
): RuntimeVersion | undefined {
  const node = tool === NODE ? installedNode(inputs) : undefined;
  if (!node || !ranges.every((range) => satisfies(node.version(), range))) return undefined;
  return { version: node.version(), local: { file: node.command, isInstalled: true } };
}

/** The user's default, else the system's, else the one that asdf and mise take from the home folder. */
export async function findDefaultSpec(
  context: Context,
  tool: Tool,
): Promise<{ spec: Spec; path: string } | undefined> {
  const stored = await findDefault(context, tool.name);
  if (stored) return { spec: parseSpec(`${tool.name}@${referenceOf(stored.release)}`), path: stored.path };
  const pin = validated(readToolVersions(context, userFolder(context.env), tool));
  return pin && !namesNoVersion(pin.specs[0]) ? { spec: pin.specs[0], path: pin.path } : undefined;
}

/** The ranges that a release has to be in. Without a list, an alias gives all that it could mean. */
export function rangesOf(
  tool: Runtime,
  { kind, value }: Spec,
  { within = [] }: SpecOptions = {},
  list?: readonly ListedRelease[],
): readonly string[] {
  const { bareName, title, lts } = tool.runtime;
  const range = kind === 'range' ? value : rangeOfAlias(tool, value || bareName, list);
  if (range !== undefined) return [range, ...within];
  throw new PackbridgeError(
    'SPEC_INVALID',
    `${JSON.stringify(value)} does not name a ${title} version.`,
    `Write a version, a range, ${lts ? '"lts/*", "lts/<name>"' : '"latest"'}, or a name from \`packbridge link\`.`,
  );
}

/** The ranges narrowed to one major version, if that takes no list: they have only one, or a Node of the user's fits. */
async function withoutList(
  context: Context,
  runtime: Runtime,
  spec: Spec,
  options: SpecOptions,
): Promise<readonly string[] | undefined> {
  const ranges = rangesOf(runtime, spec, options);
  const lowest = Math.max(...ranges.map((range) => minVersion(range)?.major ?? 0));
  if (ranges.some((range) => !intersects(range, `>${lowest}`))) return ranges;
  if (spec.kind !== 'range' || options.ignoresDefault) return undefined;
  const own = await defaultVersion(context, runtime);
  const fitting =
    own && ranges.every((range) => satisfies(own, range))
      ? own
      : installedIn(context, runtime, ranges)?.version;
  return fitting ? [...ranges, `${major(fitting)}.x`] : undefined;
}

/** The ranges narrowed to the newest major version in a list. A range prefers long-term support. If nothing in the list matches, the ranges stay, for the error to explain. */
function byList(
  runtime: Runtime,
  spec: Spec,
  options: SpecOptions,
  list: readonly ListedRelease[],
): readonly string[] {
  const ranges = rangesOf(runtime, spec, options, list);
  const matching = list
    .filter(({ version }) => ranges.every((range) => satisfies(version, range)))
    .sort((a, b) => rcompare(a.version, b.version));
  const best =
    (spec.kind === 'range' && matching.find((release) => ltsName(runtime, release))) || matching[0];
  return best ? [...ranges, `${major(best.version)}.x`] : ranges;
}

async function defaultVersion(context: Context, runtime: Runtime): Promise<string | undefined> {
  const { spec } = (await findDefaultSpec(context, runtime)) ?? {};
  if (!spec || namesNoVersion(spec) || spec.kind === 'url') return undefined;
  if (spec.kind === 'version') return spec.value;
  const link = findLink(context, spec);
  if (link) return 'file' in link ? versionOfBuild(context, link.file) : link.version;
  if (spec.kind === 'tag' && !pureRuntime(spec.name)) return undefined;
  return (await findRuntimeVersion(context, runtime, spec, { ignoresDefault: true, installed: 'offline' }))
    .version;
}
