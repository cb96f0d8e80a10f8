import satisfies from 'semver/functions/satisfies.js';
import validVersion from 'semver/functions/valid.js';
import intersects from 'semver/ranges/intersects.js';
import { PackbridgeError } from '../../base/error.js';
import { dig, digString, isObject, type JsonObject } from '../../base/json.js';
import {
  executablePackage,
  formatPlatform,
  hostPlatform,
  type Platform,
  parsePlatform,
} from '../../config/catalog/platform.js';
import { type Line, lineOf, type Tool } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { isMissing } from '../network/failures.js';
import { type Network, networkFor, registryFor } from '../network/network.js';
import { deprecationIn, packageDocument, versionDocument } from './metadata.js';
import { siteListings, siteOf } from './node-site.js';
import { isUsersRoute } from './package-source.js';
import type { Listing } from './release.js';

export interface ListOptions {
  readonly platform?: Platform | undefined;
  /** Only the full package document has publish times, and it is many times larger. */
  readonly withTimes?: boolean;
}

/** The published releases of a tool, from every line that a range touches. */
export async function listReleases(
  context: Context,
  tool: Tool,
  range: string,
  { platform, withTimes }: ListOptions = {},
): Promise<Listing[]> {
  const network = await networkFor(context, tool.name);
  const target = platform ?? (await hostPlatform(context));
  const touched = tool.lines.filter((line) => intersects(line.range, range, { includePrerelease: true }));
  const lines = touched.filter((line) => line.package ?? line.executable);
  const refusal = lines.length === 0 && touched.find((line) => line.unsupported)?.unsupported;
  if (refusal) throw unsupported(`${tool.name}@${range}`, refusal);

  const results = await Promise.allSettled(
    lines.map((line) => listLine(network, tool, line, target, withTimes)),
  );
  const failures = results.flatMap((result) => (result.status === 'rejected' ? [result.reason] : []));
  // A mirror may carry one of a manager's packages and not another.
  const fatal = failures.find((failure) => failures.length === lines.length || !isMissing(failure));
  if (fatal) throw fatal;
  return results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
}

/** The version that a tag points at, if any, and the other releases of the same package. */
export async function lookUpTag(
  context: Context,
  tool: Tool,
  tag: string,
  { withTimes }: ListOptions = {},
): Promise<{ tagged: string | undefined; listings: Listing[] }> {
  const network = await networkFor(context, tool.name);
  const declared = tool.tags && Object.hasOwn(tool.tags, tag) ? tool.tags[tag] : undefined;
  const name = declared?.package ?? tool.tags?.latest?.package ?? tool.name;
  const document = await packageDocument(network, name, withTimes ? 'full' : 'abbreviated');
  const tagged = validVersion(digString(document, 'dist-tags', declared?.tag ?? tag)) ?? undefined;
  return {
    tagged,
    listings: listingsIn(document, tool, await hostPlatform(context), withTimes).filter(
      ({ version }) => lineOf(tool.name, version)?.package === name,
    ),
  };
}

/** What the registry says of one release of a manager: the Node versions that it runs on, and whether it is deprecated. */
export async function describeRelease(context: Context, name: string, version: string): Promise<Listing> {
  const packageName = lineOf(name, version)?.package;
  const document =
    packageName && (await versionDocument(await networkFor(context, name), packageName, version));
  return { version, node: digString(document, 'engines', 'node'), deprecated: deprecationIn(document) };
}

export function unsupported(what: string, why: string): PackbridgeError {
  return new PackbridgeError('VERSION_UNSUPPORTED', `packbridge cannot run ${what}.`, why);
}

async function listLine(
  network: Network,
  tool: Tool,
  line: Line,
  platform: Platform,
  withTimes = false,
): Promise<Listing[]> {
  const { executable } = line;
  const site = siteOf(network, line);
  if (site && executable) return siteListings(network, site, executable, platform);
  const listPackage = async (name: string): Promise<Listing[]> =>
    listingsIn(
      await packageDocument(network, name, withTimes ? 'full' : 'abbreviated'),
      tool,
      platform,
      withTimes,
    ).filter(({ version }) => lineOf(tool.name, version) === line);
  if (line.package || !executable) return listPackage(line.package ?? tool.name);

  // With no wrapper, the versions are those of the platform's own package, and of any that substitutes for it.
  const own = executablePackage(executable, platform);
  if (!own) throw noPackage(tool, line, platform);
  const substitute = executable.substitutes?.[formatPlatform(platform)];
  const other = substitute && executablePackage(executable, parsePlatform(substitute.platform));
  const borrowed = other
    ? (await listPackage(other)).filter(({ version }) => satisfies(version, substitute.range))
    : [];
  return [...borrowed, ...(await listPackage(own))];
}

function noPackage({ name }: Tool, { site }: Line, platform: Platform): PackbridgeError {
  return new PackbridgeError(
    'PLATFORM_UNSUPPORTED',
    `No package in the registry holds ${name} for ${formatPlatform(platform)}.`,
    site
      ? 'Set COREPACK_NODE_MIRROR to a site that has such builds.'
      : `Install ${name} in another way, and put it on PATH.`,
  );
}

/** A version becomes a folder's name, so only those in plain semver form are taken. */
export function listingsIn(
  document: JsonObject,
  tool: Pick<Tool, 'name'>,
  platform: Platform,
  withTimes = false,
): Listing[] {
  return Object.keys(dig(document, 'versions') ?? {})
    .filter((version) => validVersion(version) === version)
    .map((version) => ({
      version,
      node: digString(document, 'versions', version, 'engines', 'node'),
      published: digString(document, 'time', version) ?? (withTimes ? null : undefined),
      deprecated: deprecationIn(dig(document, 'versions', version)),
      hasBuild: hasBuild(lineOf(tool.name, version), dig(document, 'versions', version), platform),
    }));
}

/** A wrapper lists the packages of its builds. */
function hasBuild(line: Line | undefined, release: unknown, platform: Platform): boolean {
  const builds = dig(release, 'optionalDependencies');
  if (!line?.package || !line.executable || !isObject(builds)) return true;
  return Object.hasOwn(builds, executablePackage(line.executable, platform) ?? '');
}

/** Whether the project's settings have no say in what is listed for a runtime. */
export async function isUsersSource(
  context: Context,
  { name, lines }: Tool,
  platform?: Platform,
): Promise<boolean> {
  const network = await networkFor(context, name);
  const target = platform ?? (await hostPlatform(context));
  return lines.every((line) => {
    const packageName = line.package ?? (line.executable && executablePackage(line.executable, target));
    return isUsersRoute(network, siteOf(network, line) ?? registryFor(network, packageName));
  });
}
