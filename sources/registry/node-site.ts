import validVersion from 'semver/functions/valid.js';
import { hasCode, PackbridgeError } from '../base/error.js';
import { digString } from '../base/json.js';
import { requestJson, requestText } from '../network/documents.js';
import {
  baseOf,
  loginIn,
  type Network,
  parseAddress,
  projectRoutes,
  type Registry,
} from '../network/network.js';
import { BUILT_IN } from '../settings/origin.js';
import { fillPlatform, formatPlatform, type Platform } from '../tools/platform.js';
import type { Executable, Line } from '../tools/tool.js';
import type { Listing } from './listing.js';
import type { Source } from './source.js';

const MIRROR_HINT = 'COREPACK_NODE_MIRROR names another mirror, or is "npm" to take Node from the registry.';

const indexes = new WeakMap<Network, Promise<unknown>>();

/** The download site of a line, if it has one and the user did not choose the registry instead. */
export function siteOf(network: Network, line: Line): Registry | undefined {
  const address = network.context.settings.given.nodeMirror ?? { value: line.site ?? '', origin: BUILT_IN };
  if (!line.site || address.value === 'npm') return undefined;
  const url = parseAddress(address, 'Node mirror (COREPACK_NODE_MIRROR)');
  return {
    url: baseOf(url),
    origin: address.origin,
    login: loginIn(url),
    untrusted: address.origin.project,
    hint: MIRROR_HINT,
  };
}

export async function siteListings(network: Network, site: Registry): Promise<Listing[]> {
  const url = new URL('index.json', site.url);
  indexes.set(network, indexes.get(network) ?? requestJson(network, { url, registry: site }));
  const index = await indexes.get(network);
  if (!Array.isArray(index))
    throw new PackbridgeError('RESPONSE_INVALID', `${url} is not a list of releases.`, MIRROR_HINT);
  return index.flatMap((row: unknown) => {
    const version = validVersion(digString(row, 'version'));
    return version
      ? [{ version, published: digString(row, 'date'), lts: digString(row, 'lts')?.toLowerCase() ?? false }]
      : [];
  });
}

/** The platform's archive and its checksum. For Windows the site also has the bare program, which is all we keep. */
export async function siteSource(
  network: Network,
  site: Registry,
  version: string,
  executable: Executable,
  platform: Platform,
): Promise<Source> {
  const folder = new URL(`v${version}/`, site.url);
  const pattern =
    platform.os === 'win32' ? '{os}-{arch}/node.exe' : `node-v${version}-{os}-{arch}{libc}.tar.gz`;
  const file = fillPlatform(pattern, platform, executable);
  const sums = await requestText(network, { url: new URL('SHASUMS256.txt', folder), registry: site }).catch(
    (error) => {
      if (!hasCode(error, 'NOT_FOUND')) throw error;
      const message = `Node ${version} does not exist at ${site.url}.`;
      throw new PackbridgeError('VERSION_NOT_FOUND', message, `Check the version. ${MIRROR_HINT}`, error);
    },
  );

  const rows = [...sums.matchAll(/^([0-9a-f]{64})[ \t]+\*?(\S+)/gim)];
  if (rows.length === 0)
    throw new PackbridgeError('RESPONSE_INVALID', `${folder}SHASUMS256.txt holds no checksums.`, MIRROR_HINT);
  const digest = rows.find((row) => row[2] === file)?.[1]?.toLowerCase();
  if (!digest) {
    const message = `Node ${version} has no build for ${formatPlatform(platform)}: ${folder} lists no ${file}.`;
    throw new PackbridgeError('PLATFORM_UNSUPPORTED', message, `Choose another version. ${MIRROR_HINT}`);
  }
  const shareable = !site.untrusted && !projectRoutes(network);
  const expected = { algorithm: 'sha256', digest } as const;
  return { label: file, url: new URL(file, folder), registry: site, expected, proof: 'checksum', shareable };
}
