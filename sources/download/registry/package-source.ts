import { PackbridgeError } from '../../base/error.js';
import { type Hash, parseHash } from '../../base/hash.js';
import { hashOfIntegrity } from '../../base/integrity.js';
import { digString, type JsonObject } from '../../base/json.js';
import {
  type Network,
  PUBLIC_REGISTRY,
  projectRoutes,
  type Registry,
  registryFor,
} from '../network/network.js';
import type { Source } from './artifact.js';
import { deprecationIn, versionDocument, versionInPackageDocument } from './metadata.js';
import { signaturesIn, verifySignatures } from './signatures.js';

/** A release with a known hash needs no metadata: its tarball is tried at the usual address. */
export function pinnedPackageSource(
  network: Network,
  name: string,
  version: string,
  expected: Hash | undefined,
): Source {
  const registry = registryFor(network, name);
  return {
    label: `${name}@${version}`,
    url: usualTarballUrl(registry, name, version),
    registry,
    expected,
    proof: 'pin',
    // The pin comes from the project, so it is no reason to trust the project's registry.
    shareable: isUsersRoute(network, registry),
    fallback: async () => tarballUrl(registry, name, version, await versionDocument(network, name, version)),
  };
}

/** Looks a release up, and checks its signature before any of it is downloaded. */
export async function signedPackageSource(network: Network, name: string, version: string): Promise<Source> {
  const { integrityKeys, given } = network.context.settings;
  const registry = registryFor(network, name);
  const label = `${name}@${version}`;
  const skipsSignatures = integrityKeys === 'skip';

  let document = await versionDocument(network, name, version);
  // Some mirrors keep the signatures in the package document alone.
  if (!skipsSignatures && signaturesIn(document.dist).length === 0) {
    document = await versionInPackageDocument(network, name, version);
  }
  const signatures = signaturesIn(document.dist);
  const integrity = digString(document, 'dist', 'integrity') ?? '';
  const signedHash = hashOfIntegrity(integrity);
  const expected = signedHash ?? parseHash(`sha1.${digString(document, 'dist', 'shasum')}`);
  if (!expected) {
    const message = `The registry ${registry.url} gives no digest for ${label}, so a download cannot be checked.`;
    throw new PackbridgeError(
      'DOWNLOAD_UNVERIFIED',
      message,
      "Pin the release's hash, or use another registry.",
    );
  }

  const shareable = isUsersRoute(network, registry) && !given.integrityKeys?.origin.project;
  const source = {
    label,
    url: tarballUrl(registry, name, version, document),
    registry,
    expected,
    shareable,
    isDeprecated: deprecationIn(document) !== undefined,
  };
  if (skipsSignatures) return { ...source, proof: 'skipped' };
  // A signature covers `integrity`, so it says nothing of a download that is checked against `shasum`.
  if (signatures.length > 0 && signedHash) {
    const keys = await verifySignatures(network, { name, version, integrity, signatures });
    return { ...source, proof: 'signature', shareable: shareable || keys === 'built-in' || keys === 'user' };
  }
  if (registry.url.hostname !== PUBLIC_REGISTRY.hostname) return { ...source, proof: 'digest' };
  throw new PackbridgeError(
    'SIGNATURE_MISSING',
    `${label} came without a signature, though the public npm registry signs every release.`,
    "Something on the way removed it. Pin the release's hash, or, if that is your own mirror, set COREPACK_INTEGRITY_KEYS=0.",
  );
}

export function isUsersRoute(network: Network, registry: Registry): boolean {
  return !registry.untrusted && !projectRoutes(network);
}

function usualTarballUrl(registry: Registry, name: string, version: string): URL {
  return new URL(`${name}/-/${name.replace(/^.*\//, '')}-${version}.tgz`, registry.url);
}

/** Many mirrors pass on the public registry's addresses, which their users cannot reach. */
function tarballUrl(registry: Registry, name: string, version: string, document: JsonObject): URL {
  const given = digString(document, 'dist', 'tarball') ?? '';
  if (!/^https?:\/\//.test(given) || !URL.canParse(given)) return usualTarballUrl(registry, name, version);
  const url = new URL(given);
  if (url.hostname === PUBLIC_REGISTRY.hostname) return new URL(`.${url.pathname}`, registry.url);
  // A registry behind a TLS gateway often does not know that it is.
  if (url.host === registry.url.host && registry.url.protocol === 'https:') url.protocol = 'https:';
  return url;
}
