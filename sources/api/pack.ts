import { resolve } from 'node:path';
import { hasCode } from '../base/error.js';
import type { Entry } from '../cache/entry.js';
import type { Cached } from '../cache/lookup.js';
import { ensureInstalled } from '../install/install.js';
import { isUrl, parseSpec } from '../project/spec.js';
import type { Release } from '../registry/release.js';
import { withRecordedHash } from '../resolve/provide.js';
import type { Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import { parsePlatform } from '../tools/platform.js';
import { lineOf, pureRuntime } from '../tools/tool.js';
import { activate, announce } from './install.js';
import { resolveProject, runningNode } from './resolve.js';
import type { Packed, PackOptions } from './types.js';

export interface Gathered {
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
    if (pureRuntime(release.name) || isUrl(release.version) || copies[0].cacheRoot.kind === 'project')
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
  specs: readonly string[],
  platformNames: readonly string[] = [],
): Promise<Gathered[]> {
  const [first, ...others] = platformNames.map(parsePlatform);
  const releases = specs.length === 0 ? (await resolveProject(session)).map(({ release }) => release) : [];
  for (const spec of specs.map((text) => parseSpec(text))) {
    releases.push(
      await resolveSpec(session, spec, {
        node: spec.kind === 'any' ? await runningNode(session) : undefined,
      }),
    );
  }

  const gathered: Gathered[] = [];
  for (const release of releases) {
    announce(session, release);
    const copies: [Cached, ...Cached[]] = [
      await ensureInstalled(session, release, { destination: 'user', platform: first }),
    ];
    for (const platform of lineOf(release.name, release.version)?.executable ? others : []) {
      copies.push(await ensureInstalled(session, release, { destination: 'user', platform }));
    }
    gathered.push({ release, copies });
  }
  return gathered;
}

export async function writePack(
  session: Session,
  gathered: readonly Gathered[],
  output: string,
): Promise<Packed> {
  const { writeArchive } = await import('../archives/archive-export.js');
  const path = resolve(session.cwd, output);
  const entries: Entry[] = gathered.flatMap(({ copies }) => copies.map(({ entry }) => entry));
  await writeArchive(path, entries, session.signal);
  return { path, releases: gathered.map(({ release: { name, version } }) => ({ name, version })) };
}
