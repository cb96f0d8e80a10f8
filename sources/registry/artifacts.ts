import { posix } from 'node:path';
import { PackbridgeError } from '../base/error.js';
import { isMissing } from '../network/failures.js';
import { type Network, projectRoutes } from '../network/network.js';
import {
  executablePackages,
  fillPlatform,
  formatPlatform,
  hostHasAvx2,
  type Platform,
} from '../tools/platform.js';
import type { Executable } from '../tools/tool.js';
import { type Line, lineOf } from '../tools/tool.js';
import { unsupported } from './catalog.js';
import { versionDocument } from './metadata.js';
import { siteOf, siteSource } from './node-site.js';
import { pinnedPackageSource, signedPackageSource } from './package-source.js';
import { type Release, releaseId } from './release.js';
import type { Source } from './source.js';

/** One download, and what to keep of it. */
export interface Artifact {
  readonly role: 'package' | 'script' | 'executable';
  readonly source: Source;
  /** The one file to keep, and its place in the entry. Without `from`, the download is that file. */
  readonly keep?: { readonly from?: string; readonly to: string };
}

/** The downloads that make up a release: its package or script, its executable, or both. */
export async function findArtifacts(
  network: Network,
  release: Release,
  platform: Platform,
): Promise<Artifact[]> {
  const line = lineOf(release.name, release.version);
  if (line?.unsupported) throw unsupported(releaseId(release), line.unsupported);
  if (!line || line.url)
    return [urlArtifact(network, release, line?.url?.replace('{version}', release.version))];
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

function urlArtifact(network: Network, { version, hash }: Release, address = version): Artifact {
  const url = new URL(address);
  const proof = hash ? 'pin' : 'none';
  const isProjectsChoice =
    address === version && network.context.settings.given.unsafeCustomUrls?.origin.project;
  const shareable = !projectRoutes(network) && !isProjectsChoice;
  const source: Source = { label: address, url, expected: hash, proof, shareable };
  const file = posix.basename(url.pathname);
  if (/\.(tgz|tar\.gz)$/.test(file)) return { role: 'package', source };
  if (/^[\w@%+-][\w@%+.-]*\.c?js$/.test(file)) return { role: 'script', source, keep: { to: file } };
  throw new PackbridgeError(
    'SPEC_INVALID',
    `${address} is neither a .js file nor a .tgz archive.`,
    'Point the URL at one.',
  );
}

async function packageArtifact(
  network: Network,
  release: Release,
  line: Line,
  name: string,
): Promise<Artifact> {
  const { version, hash } = release;
  const source = hash
    ? pinnedPackageSource(network, name, version, line.singleFile ? undefined : hash)
    : await signedPackageSource(network, name, version);
  if (!line.singleFile) return { role: 'package', source };
  return { role: 'script', source, keep: { from: line.singleFile, to: posix.basename(line.singleFile) } };
}

async function executableArtifact(
  network: Network,
  release: Release,
  line: Line,
  executable: Executable,
  platform: Platform,
): Promise<Artifact> {
  const { version } = release;
  const keep = {
    from: fillPlatform(executable.from, platform, executable),
    to: fillPlatform(executable.to, platform, executable),
  };
  const site = siteOf(network, line);
  if (site) {
    const source = await siteSource(network, site, version, executable, platform);
    return { role: 'executable', source, keep: platform.os === 'win32' ? { to: keep.to } : keep };
  }

  // The name is worked out, not read from the wrapper, so that both download side by side.
  const isHost = platform.os === process.platform && platform.arch === process.arch;
  let missing: unknown;
  for (const name of executablePackages(
    executable,
    platform,
    !executable.withoutAvx2 || !isHost || hostHasAvx2(),
  )) {
    try {
      const locked = release.lockedHashes?.[`${name}@${version}`];
      const source = locked
        ? pinnedPackageSource(network, name, version, locked)
        : await signedPackageSource(network, name, version);
      // A third party's build in place of the site's is not for a project to choose for everyone.
      const isProjectsChoice = line.site && network.context.settings.given.nodeMirror?.origin.project;
      return {
        role: 'executable',
        source: isProjectsChoice ? { ...source, shareable: false } : source,
        keep,
      };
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
