import { posix } from 'node:path';
import { PackbridgeError } from '../base/error.js';
import { isMissing } from '../network/failures.js';
import type { Network } from '../network/network.js';
import type { Platform } from '../tools/platform.js';
import { buildPlatform, fillPlatform, formatPlatform } from '../tools/platform.js';
import type { Executable, Line } from '../tools/tool.js';
import { lineOf } from '../tools/tool.js';
import type { Artifact } from './artifact.js';
import { formatOf, withoutTopFolder } from './artifact.js';
import { unsupported } from './catalog.js';
import { versionDocument } from './metadata.js';
import { siteOf, siteSource } from './node-site.js';
import { pinnedPackageSource, signedPackageSource } from './package-source.js';
import { candidatePackages } from './processor.js';
import type { Release } from './release.js';
import { releaseId } from './release.js';
import type { Source } from './source.js';
import { toolArtifact } from './tool-artifact.js';
import { siteScript, urlArtifact } from './url-artifact.js';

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
