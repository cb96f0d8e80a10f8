// Which release a range or an alias means for a runtime. docs/node.md gives the same steps.

import satisfies from 'semver/functions/satisfies.js';
import { isOffline } from '../../base/error.js';
import type { Platform } from '../../config/catalog/platform.js';
import type { Runtime, Tool } from '../../config/catalog/tool.js';
import { NODE, pureRuntime } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { silenced, warn } from '../../config/context.js';
import { installedNode } from '../../config/npm-layout.js';
import type { Spec } from '../../project/manifest/spec.js';
import { formatSpec } from '../../project/manifest/spec.js';
import { namesNoVersion } from '../../project/places/place.js';
import { findDefaultSpec } from '../../store/cache/defaults.js';
import { findLink, versionOfBuild } from '../../store/cache/links.js';
import { bestCachedVersion, readyVersion } from './cached.js';
import type { RuntimeQuery } from './major-version.js';
import { majorByList, majorByStoredList, rangesOf, spansOneMajor, withMajorOf } from './major-version.js';
import type { VersionQuery } from './rules.js';
import { rulesFor } from './rules.js';

export interface RuntimeOptions {
  /** Ask the source even when a cached release would do. With `list`, only if its list of releases names the major version. */
  readonly fresh?: boolean | 'list' | undefined;
  /** For another machine than this one. */
  readonly platform?: Platform | undefined;
  /** Store the list of releases in the system cache. */
  readonly system?: boolean | undefined;
  /** A range over several major versions goes by that list, even if the default or the installed Node fits. */
  readonly ignoresDefault?: boolean | undefined;
  /** When the installed Node may serve: `always` if it fits and no cached one does, or only `offline`. */
  readonly installed?: 'always' | 'offline' | undefined;
}

/** `local` is set if the version is the installed Node's. */
interface RuntimeVersion {
  readonly version: string;
  readonly local?: { readonly file: string; readonly isInstalled: boolean } | undefined;
}

export async function chooseRuntimeVersion(
  context: Context,
  wanted: RuntimeQuery,
  options: RuntimeOptions,
): Promise<RuntimeVersion> {
  const { runtime, spec } = wanted;
  const { fresh, platform, installed } = options;
  const query = (ranges: readonly string[]): VersionQuery => ({
    tool: runtime,
    label: formatSpec(spec),
    ranges,
    platform,
  });
  const cachedOrInstalled = (
    version: string | undefined,
    ranges: readonly string[],
    mayBeInstalled: boolean,
  ): RuntimeVersion | undefined =>
    version ? { version } : mayBeInstalled ? installedIn(context, runtime, ranges) : undefined;
  const onThisMachine = async (ranges: readonly string[]): Promise<RuntimeVersion | undefined> =>
    cachedOrInstalled(await readyVersion(context, query(ranges)), ranges, installed === 'always');
  const forOffline = async (ranges: readonly string[]): Promise<RuntimeVersion | undefined> =>
    cachedOrInstalled(
      await bestCachedVersion(silenced(context), query(ranges)),
      ranges,
      installed !== undefined,
    );

  // 1. Which major version?
  const rangesWithoutList = await majorWithoutList(context, wanted, options);
  const major = rangesWithoutList ?? (await majorByStoredList(context, wanted, platform));
  // 2. Is a release of it on this machine?
  const mustAsk = fresh === true || (fresh === 'list' && !rangesWithoutList);
  const ready = major && !mustAsk && (await onThisMachine(major));
  if (ready) return ready;

  const ofThatMajor = major && (await forOffline(major));
  const fallback = ofThatMajor ?? (await forOffline(rangesOf(wanted)));
  try {
    // 3. Else ask the source. A run that has a cached release to fall back on does not wait long.
    const { bestAmong, fetchReleaseList } = await import('./published.js');
    const isOptional =
      !fresh && (major ? ofThatMajor !== undefined && !ofThatMajor.local : fallback !== undefined);
    const { published, list } = await fetchReleaseList(context, runtime, { ...options, isOptional });
    const ranges = rangesWithoutList ?? majorByList(wanted, list);
    const present = fresh === true ? undefined : await onThisMachine(ranges);
    return (
      present ?? {
        version: await bestAmong(context, await rulesFor(context, query(ranges)), published, fresh === true),
      }
    );
  } catch (error) {
    // 4. Offline, fall back on any release that fits.
    if (!isOffline(error) || !fallback) throw error;
    if (!ofThatMajor) warnOfOtherMajor(context, spec, fallback.version, major !== undefined);
    else if (fresh === true && context.settings.network)
      warn(context, `${error.message} The best cached release is used.`);
    // Looking again, with warnings on, gives the warning about a release of unknown age.
    await bestCachedVersion(context, query([fallback.version]));
    return fallback;
  }
}

/** The ranges narrowed to one major version, if that takes no list: they have only one, or a release of the user's fits. */
export async function majorWithoutList(
  context: Context,
  wanted: RuntimeQuery,
  { ignoresDefault }: RuntimeOptions = {},
): Promise<readonly string[] | undefined> {
  const { runtime, spec } = wanted;
  const ranges = rangesOf(wanted);
  if (spansOneMajor(ranges)) return ranges;
  if (spec.kind !== 'range' || ignoresDefault) return undefined;
  return (
    withMajorOf(await defaultVersion(context, runtime), ranges) ??
    withMajorOf(installedIn(context, runtime, ranges)?.version, ranges)
  );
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

async function defaultVersion(context: Context, runtime: Runtime): Promise<string | undefined> {
  const { spec } = (await findDefaultSpec(context, runtime)) ?? {};
  if (!spec || namesNoVersion(spec) || spec.kind === 'url') return undefined;
  if (spec.kind === 'version') return spec.value;
  const link = findLink(context, spec);
  if (link) return 'file' in link ? versionOfBuild(context, link.file) : link.version;
  if (spec.kind === 'tag' && !pureRuntime(spec.name)) return undefined;
  return (
    await chooseRuntimeVersion(context, { runtime, spec }, { ignoresDefault: true, installed: 'offline' })
  ).version;
}

function warnOfOtherMajor(context: Context, spec: Spec, version: string, isCertain: boolean): void {
  warn(
    context,
    `${formatSpec(spec)} cannot be looked up now, so ${spec.name}@${version} is used, which ${isCertain ? 'is' : 'may be'} of another major version. Run \`packbridge install\` once there is a network, or pin a version.`,
  );
}
