import validVersion from 'semver/functions/valid.js';
import intersects from 'semver/ranges/intersects.js';
import { PackbridgeError } from '../base/error.js';
import { dig, digString, type JsonObject } from '../base/json.js';
import { isMissing } from '../network/failures.js';
import { type Network, networkFor } from '../network/network.js';
import type { Context } from '../settings/context.js';
import { executablePackages, formatPlatform, hostPlatform } from '../tools/platform.js';
import { type Line, lineOf, type Tool } from '../tools/tool.js';
import type { Listing } from './listing.js';
import { packageDocument, versionDocument } from './metadata.js';
import { siteListings, siteOf } from './node-site.js';

/** The published releases of a manager, from every line that a range touches. */
export async function listReleases(context: Context, manager: Tool, range: string): Promise<Listing[]> {
  const network = await networkFor(context, manager.name);
  const touched = manager.lines.filter((line) => intersects(line.range, range, { includePrerelease: true }));
  const lines = touched.filter((line) => line.package ?? line.site);
  const refusal = lines.length === 0 && touched.find((line) => line.unsupported)?.unsupported;
  if (refusal) throw unsupported(`${manager.name}@${range}`, refusal);

  const results = await Promise.allSettled(lines.map((line) => listLine(network, manager, line)));
  const failures = results.flatMap((result) => (result.status === 'rejected' ? [result.reason] : []));
  // A mirror may carry one of a manager's packages and not another.
  const fatal = failures.find((failure) => failures.length === lines.length || !isMissing(failure));
  if (fatal) throw fatal;
  return results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
}

/** The version that a tag points at, if any, and the other releases of the same package. */
export async function lookUpTag(
  context: Context,
  manager: Tool,
  tag: string,
): Promise<{ tagged: string | undefined; listings: Listing[] }> {
  const network = await networkFor(context, manager.name);
  const known = manager.tags && Object.hasOwn(manager.tags, tag) ? manager.tags[tag] : undefined;
  const name = known?.package ?? manager.tags?.latest?.package ?? manager.name;
  const document = await documentOf(network, name);
  const tagged = validVersion(digString(document, 'dist-tags', known?.tag ?? tag)) ?? undefined;
  return {
    tagged,
    listings: listingsIn(document).filter(({ version }) => lineOf(manager.name, version)?.package === name),
  };
}

/** The Node versions that a published release says it runs on. */
export async function requiredNode(
  context: Context,
  name: string,
  version: string,
): Promise<string | undefined> {
  const packageName = lineOf(name, version)?.package;
  const document =
    packageName && (await versionDocument(await networkFor(context, name), packageName, version));
  return digString(document, 'engines', 'node');
}

export function unsupported(what: string, why: string): PackbridgeError {
  return new PackbridgeError('VERSION_UNSUPPORTED', `packbridge cannot run ${what}.`, why);
}

async function listLine(network: Network, manager: Tool, line: Line): Promise<Listing[]> {
  const site = siteOf(network, line);
  if (site) return siteListings(network, site);
  const platform = await hostPlatform();
  const name = line.package ?? (line.executable && executablePackages(line.executable, platform, true)[0]);
  if (!name) {
    const message = `No package in the registry holds ${manager.name} for ${formatPlatform(platform)}.`;
    throw new PackbridgeError(
      'PLATFORM_UNSUPPORTED',
      message,
      'Set COREPACK_NODE_MIRROR to a site that has such builds.',
    );
  }
  return listingsIn(await documentOf(network, name)).filter(
    ({ version }) => lineOf(manager.name, version) === line,
  );
}

function documentOf(network: Network, name: string): Promise<JsonObject> {
  return packageDocument(
    network,
    name,
    network.context.settings.minimumReleaseAge > 0 ? 'full' : 'abbreviated',
  );
}

/** A version becomes a folder's name, so only those in plain semver form are taken. */
function listingsIn(document: JsonObject): Listing[] {
  return Object.keys(dig(document, 'versions') ?? {})
    .filter((version) => validVersion(version) === version)
    .map((version) => ({
      version,
      node: digString(document, 'versions', version, 'engines', 'node'),
      published: digString(document, 'time', version),
    }));
}
