// Works out the downloads of a release: from the registry, a download site or a URL.

import { posix } from 'node:path';
import { PackbridgeError } from '../../base/error.js';
import type { Hash } from '../../base/hash.js';
import { buildPlatform, fillPlatform, formatPlatform, type Platform } from '../../config/catalog/platform.js';
import { type Executable, type Line, lineOf } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { ROUTE_KEY } from '../../config/rc-files/rc-layer.js';
import { isMissing } from '../network/failures.js';
import {
  type Network,
  networkFor,
  PUBLIC_REGISTRY,
  projectRoutes,
  registryFor,
  siteAt,
} from '../network/network.js';
import { type Artifact, formatOf, type Source, withoutTopFolder } from './artifact.js';
import { unsupported } from './listings.js';
import { versionDocument } from './metadata.js';
import { siteOf, siteSource } from './node-site.js';
import { pinnedPackageSource, signedPackageSource } from './package-source.js';
import { candidatePackages } from './processor.js';
import { type Release, releaseId } from './release.js';

/** The downloads that make up a release: its package or script, its executable, or both. */
export async function findArtifacts(
  network: Network,
  release: Release,
  platform: Platform,
): Promise<Artifact[]> {
  if (release.tool) return [toolArtifact(release, platform)];
  const line = lineOf(release.name, release.version);
  if (!line) return [urlArtifact(network, release)];
  if (line.unsupported) throw unsupported(releaseId(release), line.unsupported);
  if (line.scriptSite && !line.package) return [siteScript(network, release, line.scriptSite)];
  const [main, executable] = await Promise.allSettled([
    line.package ? packageArtifact(network, release, line, line.package) : undefined,
    line.executable && executableArtifact(network, release, line, line.executable, platform),
  ]);
  return [main, executable].flatMap((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value ?? [];
  });
}

export function noBuild(release: Release, platform: Platform): PackbridgeError {
  return new PackbridgeError(
    'PLATFORM_UNSUPPORTED',
    `The registry has no build of ${releaseId(release)} for ${formatPlatform(platform)}.`,
    'Choose another version. A mirror must also carry the packages for each platform.',
  );
}

async function packageArtifact(
  network: Network,
  release: Release,
  { singleFile }: Line,
  name: string,
): Promise<Artifact> {
  const { version, hash } = release;
  const source = hash
    ? pinnedPackageSource(network, name, version, singleFile ? undefined : hash)
    : await signedPackageSource(network, name, version);
  if (!singleFile) return { role: 'package', source, format: 'tar', place: withoutTopFolder };
  const file = posix.basename(singleFile);
  const kept = new Map([
    [singleFile, file],
    ['package.json', 'package.json'],
  ]);
  return { role: 'script', source, format: 'tar', file, place: (path) => kept.get(withoutTopFolder(path)) };
}

async function executableArtifact(
  network: Network,
  release: Release,
  line: Line,
  executable: Executable,
  platform: Platform,
): Promise<Artifact> {
  const site = siteOf(network, line);
  const source = site
    ? await siteSource(network, site, release, executable, platform)
    : await executablePackageSource(network, release, line, executable, platform);
  const from = fillPlatform(executable.from, platform, executable);
  const file = fillPlatform(executable.to, platform, executable);
  const format = site ? formatOf(source.url) : 'tar';
  const place = (path: string): string | undefined => {
    const inner = withoutTopFolder(path);
    if (!executable.distribution) return inner === from ? file : undefined;
    // A zip file has the program at its top, and npm beside it.
    return format === 'zip' ? posix.join(posix.dirname(file), inner) : inner;
  };
  return { role: 'executable', source, format, file, place };
}

/** The name is worked out, not read from the wrapper, so that both download side by side. */
async function executablePackageSource(
  network: Network,
  release: Release,
  line: Line,
  executable: Executable,
  platform: Platform,
): Promise<Source> {
  const { version, lockedHashes = {} } = release;
  const candidates = candidatePackages(executable, buildPlatform(executable, version, platform));
  const locked = candidates.filter((name) => lockedHashes[`${name}@${version}`]);
  // A third party's build in place of the site's is not for a project to choose for everyone.
  const isProjectsChoice = line.site && network.context.settings.given.nodeMirror?.origin.project;
  let missing: unknown;
  for (const name of locked.length > 0 ? locked : candidates) {
    try {
      const hash = lockedHashes[`${name}@${version}`];
      const source = hash
        ? pinnedPackageSource(network, name, version, hash)
        : await signedPackageSource(network, name, version);
      return isProjectsChoice ? { ...source, shareable: false } : source;
    } catch (error) {
      if (!isMissing(error)) throw error;
      missing = error;
    }
  }
  // Tell a version that does not exist from one that has no build.
  if (line.package) await versionDocument(network, line.package, version);
  else if (missing) throw missing;
  throw noBuild(release, platform);
}

/** The download of a release whose version is a URL. */
function urlArtifact(network: Network, { version, hash }: Release): Artifact {
  const isProjectsChoice = Boolean(network.context.settings.given.unsafeCustomUrls?.origin.project);
  const url = new URL(version);
  const source = { ...addressSource(network, url, hash, isProjectsChoice), label: version };
  if (url.hostname !== PUBLIC_REGISTRY.hostname) return artifactAt(source);

  // A URL on the public registry is fetched from the user's mirror, since they often cannot reach the public one.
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

/** The download of a project tool. It is cached under its digest, so it is as good for any project. */
export function toolArtifact({ name, hash, tool }: Release, { os }: Platform): Artifact {
  const url = new URL(tool?.url ?? '');
  return {
    role: 'executable',
    source: { label: name, url, expected: hash, proof: 'pin', shareable: true },
    format: { tool: name, bin: tool?.bin },
    file: os === 'win32' ? `${name}.exe` : name,
    place: (path) => path,
  };
}

/** The user's proxy and certificate authorities, and the logins that the user gives for single hosts. */
export async function networkForTools(context: Context): Promise<Network> {
  const network = await networkFor(context, 'npm');
  const layers = network.layers.map((layer) => {
    const isKept = ([key]: [string, string]): boolean =>
      key.startsWith('//')
        ? !layer.origin.project && !/(cert|key)file$/.test(key)
        : ROUTE_KEY.test(key) && !key.endsWith('registry');
    return { ...layer, unexpanded: [], values: new Map([...layer.values].filter(isKept)) };
  });
  return { ...network, layers };
}
