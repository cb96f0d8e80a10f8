import { posix } from 'node:path';
import { PackbridgeError } from '../base/error.js';
import type { Hash } from '../base/hash.js';
import type { Network } from '../network/network.js';
import { PUBLIC_REGISTRY, projectRoutes, registryFor } from '../network/network.js';
import type { Artifact } from './artifact.js';
import { formatOf, withoutTopFolder } from './artifact.js';
import type { Release } from './release.js';
import { siteAt } from './site.js';
import type { Source } from './source.js';

/** The download of a release whose version is a URL. */
export function urlArtifact(network: Network, { version, hash }: Release): Artifact {
  const isProjectsChoice = Boolean(network.context.settings.given.unsafeCustomUrls?.origin.project);
  const url = new URL(version);
  const source = { ...addressSource(network, url, hash, isProjectsChoice), label: version };
  if (url.hostname !== PUBLIC_REGISTRY.hostname) return artifactAt(source);

  // Those who have a mirror often cannot reach the public registry.
  const registry = registryFor(network, decodeURI(url.pathname.slice(1)));
  const shareable = source.shareable && !registry.untrusted;
  return artifactAt({ ...source, url: new URL(`.${url.pathname}`, registry.url), registry, shareable });
}

/** A single file from its publisher's own site, or from the user's mirror of that. */
export function siteScript(network: Network, { version, hash }: Release, pattern: string): Artifact {
  const official = new URL(pattern.replace('{version}', version));
  const mirror = network.context.settings.given.yarnMirror;
  if (!mirror) return artifactAt(addressSource(network, official, hash, false));
  const site = siteAt(mirror, 'Yarn mirror (COREPACK_YARN_MIRROR)', 'Check COREPACK_YARN_MIRROR.');
  const url = new URL(`.${official.pathname}`, site.url);
  return artifactAt({ ...addressSource(network, url, hash, site.untrusted), registry: site });
}

function addressSource(
  network: Network,
  url: URL,
  hash: Hash | undefined,
  isProjectsChoice: boolean,
): Source {
  const shareable = !projectRoutes(network) && !isProjectsChoice;
  return { label: url.href, url, expected: hash, proof: hash ? 'pin' : 'none', shareable };
}

function artifactAt(source: Source): Artifact {
  const common = { source, place: withoutTopFolder };
  const file = posix.basename(source.url.pathname);
  if (formatOf(source.url) === 'tar') return { ...common, role: 'package', format: 'tar' };
  if (/^[\w@%+-][\w@%+.-]*\.[cm]?js$/.test(file)) return { ...common, role: 'script', format: 'file', file };
  throw new PackbridgeError(
    'SPEC_INVALID',
    `${source.label} is neither a .js file nor a .tgz archive.`,
    'Point the URL at one.',
  );
}
