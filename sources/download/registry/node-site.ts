import validVersion from 'semver/functions/valid.js';
import { hasCode, PackbridgeError } from '../../base/error.js';
import type { Hash } from '../../base/hash.js';
import { dig, digString } from '../../base/json.js';
import {
  buildPlatform,
  fillPlatform,
  formatPlatform,
  type Platform,
  siteFiles,
} from '../../config/catalog/platform.js';
import type { Executable, Line } from '../../config/catalog/tool.js';
import { BUILT_IN } from '../../config/settings/origin.js';
import { type Network, projectRoutes, type Registry, siteAt } from '../network/network.js';
import { requestJson, requestText } from '../network/request.js';
import type { Source } from './artifact.js';
import { requestSignedText } from './node-signature.js';
import { type Listing, lockedFor, type Release } from './release.js';

const MIRROR_HINT = 'COREPACK_NODE_MIRROR names another mirror, or is "npm" to take Node from the registry.';

const indexes = new WeakMap<Network, Promise<unknown>>();

/** The download site of a line, if it has one and the user did not choose the registry instead. */
export function siteOf(network: Network, line: Line): Registry | undefined {
  const address = network.context.settings.given.nodeMirror ?? { value: line.site ?? '', origin: BUILT_IN };
  if (!line.site) return undefined;
  if (address.value === 'npm') {
    if (!address.origin.project || !network.context.settings.nodeKeyring) return undefined;
    const message = `${address.origin.source} takes Node from the registry, which has no signed checksums for COREPACK_NODE_KEYRING to check.`;
    throw new PackbridgeError(
      'SIGNATURE_MISSING',
      message,
      'Set COREPACK_NODE_MIRROR in your own environment.',
    );
  }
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
      published: digString(row, 'date') ?? null,
      security: typeof dig(row, 'security') === 'boolean' ? dig(row, 'security') === true : undefined,
      lts: digString(row, 'lts')?.toLowerCase() ?? false,
      hasBuild: !Array.isArray(files) || files.some(isOurs),
    };
  });
}

/** The download of a platform's build. A lock that has its digest saves the request for the checksums. */
export async function siteSource(
  network: Network,
  site: Registry,
  release: Release,
  executable: Executable,
  platform: Platform,
): Promise<Source> {
  const { version } = release;
  const folder = new URL(`v${version}/`, site.url);
  const files = siteFiles(executable, version, platform);
  const lockedFile = files.find((name) => lockedFor(release, name).length > 0);
  const [first] = lockedFile ? lockedFor(release, lockedFile) : [];
  // Node's own site and its unofficial builds have other bytes under the name of a musl archive, and pnpm locks both.
  const needsChecksums = !first || (platform.musl && first.url) || network.context.settings.nodeKeyring;
  const hashes = needsChecksums
    ? await siteChecksums(network, site, version)
    : { [lockedFile ?? '']: first.hash };
  if (lockedFile) assertLockedIsServed(release, lockedFile, hashes[lockedFile], folder);
  const file = lockedFile ?? files.find((name) => hashes[name]);
  if (!file) {
    const message = `Node ${version} has no build for ${formatPlatform(platform)}: ${folder} lists no ${files[0]}.`;
    throw new PackbridgeError('PLATFORM_UNSUPPORTED', message, `Choose another version. ${MIRROR_HINT}`);
  }
  return {
    label: file,
    url: new URL(file, folder),
    registry: site,
    expected: hashes[file],
    proof: lockedFile ? 'pin' : 'checksum',
    shareable: !site.untrusted && !projectRoutes(network),
  };
}

function assertLockedIsServed(release: Release, file: string, served: Hash | undefined, folder: URL): void {
  const locked = lockedFor(release, file);
  if (locked.some(({ hash }) => hash.digest === served?.digest)) return;
  const sites = locked.flatMap(({ url }) => url?.replace(/\/v[^/]+\/[^/]+$/, '') ?? []);
  throw new PackbridgeError(
    served ? 'HASH_MISMATCH' : 'PLATFORM_UNSUPPORTED',
    `${release.lock?.path ?? 'pnpm-lock.yaml'} locks ${file}${sites.length > 0 ? ` from ${sites.join(' and ')}` : ''}, and ${folder} has ${served ? 'other bytes under that name' : 'no such file'}.`,
    'Set COREPACK_NODE_MIRROR to the site that it was locked from, or to a mirror of that site.',
  );
}

/** The checksum of each of a release's files, by name. */
export async function siteChecksums(
  network: Network,
  site: Registry,
  version: string,
): Promise<Record<string, Hash>> {
  const url = new URL(`v${version}/SHASUMS256.txt`, site.url);
  const keyring = network.context.settings.nodeKeyring;
  const reading = keyring
    ? requestSignedText(network, site, url, keyring)
    : requestText(network, { url, registry: site });
  const text = await reading.catch((error) => {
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
