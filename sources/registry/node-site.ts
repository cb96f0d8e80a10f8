import validVersion from 'semver/functions/valid.js';
import { hasCode, PackbridgeError } from '../base/error.js';
import type { Hash } from '../base/hash.js';
import { dig, digString } from '../base/json.js';
import { requestJson, requestText } from '../network/documents.js';
import { type Network, projectRoutes, type Registry } from '../network/network.js';
import { BUILT_IN } from '../settings/origin.js';
import { siteFiles } from '../tools/builds.js';
import { buildPlatform, fillPlatform, formatPlatform, type Platform } from '../tools/platform.js';
import type { Executable, Line } from '../tools/tool.js';
import type { Listing } from './listing.js';
import type { Release } from './release.js';
import { siteAt } from './site.js';
import type { Source } from './source.js';

const MIRROR_HINT = 'COREPACK_NODE_MIRROR names another mirror, or is "npm" to take Node from the registry.';

const indexes = new WeakMap<Network, Promise<unknown>>();

/** The download site of a line, if it has one and the user did not choose the registry instead. */
export function siteOf(network: Network, line: Line): Registry | undefined {
  const address = network.context.settings.given.nodeMirror ?? { value: line.site ?? '', origin: BUILT_IN };
  if (!line.site || address.value === 'npm') return undefined;
  return siteAt(address, 'Node mirror (COREPACK_NODE_MIRROR)', MIRROR_HINT);
}

export async function siteListings(
  network: Network,
  site: Registry,
  executable: Executable,
  platform: Platform,
): Promise<Listing[]> {
  const url = new URL('index.json', site.url);
  indexes.set(network, indexes.get(network) ?? requestJson(network, { url, registry: site }));
  const index = await indexes.get(network);
  if (!Array.isArray(index))
    throw new PackbridgeError('RESPONSE_INVALID', `${url} is not a list of releases.`, MIRROR_HINT);
  return index.flatMap((row: unknown) => {
    const version = validVersion(digString(row, 'version'));
    if (!version) return [];
    const files = dig(row, 'files');
    const build = fillPlatform('{os}-{arch}{libc}', buildPlatform(executable, version, platform), executable);
    // The index has names of its own, such as `osx-arm64-tar` and `win-x64-zip`.
    const isOurs = (file: unknown): boolean =>
      String(file)
        .replace('osx', 'darwin')
        .replace(/-(tar|zip|exe)$/, '') === build;
    return {
      version,
      published: digString(row, 'date'),
      lts: digString(row, 'lts')?.toLowerCase() ?? false,
      hasBuild: !Array.isArray(files) || files.some(isOurs),
    };
  });
}

/** The download of a platform's build. A lock that has its digest saves the request for the checksums. */
export async function siteSource(
  network: Network,
  site: Registry,
  { version, lockedHashes = {} }: Release,
  executable: Executable,
  platform: Platform,
): Promise<Source> {
  const folder = new URL(`v${version}/`, site.url);
  const files = siteFiles(executable, version, platform);
  const isLocked = files.some((name) => lockedHashes[name]);
  const hashes = isLocked ? lockedHashes : await siteChecksums(network, site, version);
  const file = files.find((name) => hashes[name]);
  if (!file) {
    const message = `Node ${version} has no build for ${formatPlatform(platform)}: ${folder} lists no ${files[0]}.`;
    throw new PackbridgeError('PLATFORM_UNSUPPORTED', message, `Choose another version. ${MIRROR_HINT}`);
  }
  return {
    label: file,
    url: new URL(file, folder),
    registry: site,
    expected: hashes[file],
    proof: isLocked ? 'pin' : 'checksum',
    shareable: !site.untrusted && !projectRoutes(network),
  };
}

/** The checksum of each of a release's files, by name. */
export async function siteChecksums(
  network: Network,
  site: Registry,
  version: string,
): Promise<Record<string, Hash>> {
  const url = new URL(`v${version}/SHASUMS256.txt`, site.url);
  const text = await requestText(network, { url, registry: site }).catch((error) => {
    if (!hasCode(error, 'NOT_FOUND')) throw error;
    const message = `Node ${version} does not exist at ${site.url}.`;
    throw new PackbridgeError('VERSION_NOT_FOUND', message, `Check the version. ${MIRROR_HINT}`, error);
  });
  const rows = [...text.matchAll(/^([0-9a-f]{64})[ \t]+\*?(\S+)/gim)];
  if (rows.length === 0)
    throw new PackbridgeError('RESPONSE_INVALID', `${url} holds no checksums.`, MIRROR_HINT);
  return Object.fromEntries(
    rows.map(([, digest = '', file]) => [file, { algorithm: 'sha256', digest: digest.toLowerCase() }]),
  );
}
