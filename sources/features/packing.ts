import { resolve } from 'node:path';
import { hasCode } from '../base/error.js';
import { type Platform, parsePlatform } from '../config/catalog/platform.js';
import { findTool, pureRuntime } from '../config/catalog/tool.js';
import { type Release, releaseId } from '../download/registry/release.js';
import { isUrl, parseSpec, type Spec } from '../project/manifest/spec.js';
import { readTools } from '../project/manifest/tool-declarations.js';
import { installRelease, withRecordedHash } from '../resolve/install-resolved.js';
import { checkedByLock } from '../resolve/locked.js';
import { nodeToChooseFor } from '../resolve/node.js';
import { resolveTool } from '../resolve/project-tool.js';
import type { Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import type { Entry } from '../store/cache/entry.js';
import type { Cached } from '../store/cache/lookup.js';
import { activate, announce } from './installing.js';
import { resolveProject } from './members.js';
import type { Packed, PackOptions } from './public-types.js';

interface Gathered {
  readonly release: Release;
  /** One for each platform. */
  readonly copies: readonly [Cached, ...Cached[]];
}

export const DEFAULT_ARCHIVE = 'corepack.tgz';

/** Downloads releases and writes them to one archive. As in Corepack, each manager's becomes its default. */
export async function packReleases(
  session: Session,
  { specs = [], platforms = [], output = DEFAULT_ARCHIVE }: PackOptions,
): Promise<Packed> {
  const gathered = await gather(session, specs, platforms);
  for (const { release, copies } of platforms.length === 0 ? gathered : []) {
    // Packing a project must not give every other folder its Node or its URL, nor fail on a read-only cache.
    if (
      pureRuntime(release.name) ||
      release.tool ||
      isUrl(release.version) ||
      copies[0].cacheRoot.kind === 'project'
    )
      continue;
    await activate(session, withRecordedHash(release, copies[0]), copies[0]).catch((error) => {
      if (!hasCode(error, 'CACHE_UNWRITABLE')) throw error;
    });
  }
  return writePack(session, gathered, output);
}

/** Installs the named releases, or the project's, for each platform. */
export async function gather(
  session: Session,
  texts: readonly string[],
  platformNames: readonly string[] = [],
): Promise<Gathered[]> {
  const specs = texts.map((text) => parseSpec(text));
  const gathered = new Map<string, Gathered>();
  // A range may stand for another version on each platform.
  for (const platform of platformNames.length > 0 ? platformNames.map(parsePlatform) : [undefined]) {
    for (const release of await releasesFor(session, specs, platform)) {
      const earlier = gathered.get(releaseId(release));
      if (!earlier) announce(session, release);
      const copy = await installRelease(session, release, { destination: 'user', platform });
      gathered.set(releaseId(release), { release, copies: earlier ? [...earlier.copies, copy] : [copy] });
    }
  }
  return [...gathered.values()];
}

async function releasesFor(
  session: Session,
  specs: readonly Spec[],
  platform: Platform | undefined,
): Promise<Release[]> {
  if (specs.length === 0)
    return (await resolveProject(session, { platform, download: true })).map(({ release }) => release);
  const releases: Release[] = [];
  for (const spec of specs) {
    const tool = findTool(spec.name)
      ? undefined
      : readTools(session.project).find(({ name }) => name === spec.name);
    const node = tool ? undefined : await nodeToChooseFor(session, spec);
    releases.push(
      tool
        ? (await resolveTool(session, tool, platform)).release
        : await checkedByLock(session, await resolveSpec(session, spec, { node, platform })),
    );
  }
  return releases;
}

export async function writePack(
  session: Session,
  gathered: readonly Gathered[],
  output: string,
): Promise<Packed> {
  const { writeArchive } = await import('../store/archives/archive-export.js');
  const path = resolve(session.inputs.cwd, output);
  const entries: Entry[] = gathered.flatMap(({ copies }) => copies.map(({ entry }) => entry));
  await writeArchive(path, entries, session.signal);
  return { path, releases: gathered.map(({ release: { name, version } }) => ({ name, version })) };
}
