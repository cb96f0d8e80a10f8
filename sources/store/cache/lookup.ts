import { join } from 'node:path';
import rcompare from 'semver/functions/rcompare.js';
import validVersion from 'semver/functions/valid.js';
import type { PackbridgeError } from '../../base/error.js';
import type { Digests, Hash } from '../../base/hash.js';
import { hashMismatch } from '../../base/hash.js';
import { formatPlatform, hostPlatform, type Platform } from '../../config/catalog/platform.js';
import { lineOf } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { hashesOf, lockedFor, type Release, releaseId } from '../../download/registry/release.js';
import { type CacheRoot, entriesFolder } from './cache-root.js';
import {
  digestsOf,
  type Entry,
  entryFolder,
  hasTwoBuilds,
  readEntry,
  SECOND_BUILD,
  versionOfFolder,
} from './entry.js';
import { cacheRootsFor } from './search-order.js';

export interface Cached {
  readonly entry: Entry;
  readonly cacheRoot: CacheRoot;
  /** False when the pin's algorithm is not among those recorded, as with Corepack's entries. */
  readonly checked: boolean;
  /** It has just been downloaded. */
  readonly isNew?: boolean;
}

/** Finds a release in the caches, and refuses it if its recorded digest contradicts the pin. */
export async function findCached(
  context: Context,
  release: Release,
  options: { platform?: Platform | undefined; only?: CacheRoot['kind'] | undefined } = {},
): Promise<Cached | undefined> {
  let unchecked: Cached | undefined;
  let mismatch: PackbridgeError | undefined;
  for await (const cacheRoot of cacheRootsFor(context, release.name)) {
    if (options.only && cacheRoot.kind !== options.only) continue;
    for await (const entry of copiesIn(context, cacheRoot, release, options.platform)) {
      const contradiction = contradictionIn(entry, release);
      mismatch ??= contradiction;
      if (contradiction) continue;
      if (canBeChecked(entry, release)) return { entry, cacheRoot, checked: true };
      unchecked ??= { entry, cacheRoot, checked: false };
    }
  }
  if (mismatch && !hasTwoBuilds(release)) throw mismatch;
  return unchecked;
}

/** The whole entries whose version passes a test, the newest first. Lazy, since the first nearly always serves. */
export async function* cachedEntries(
  context: Context,
  name: string,
  fits: (version: string) => boolean,
  platform?: Platform,
): AsyncGenerator<Entry> {
  const versions = new Set<string>();
  for await (const cacheRoot of cacheRootsFor(context, name)) {
    for (const folder of context.inputs.list(join(entriesFolder(cacheRoot), name)))
      versions.add(versionOfFolder(folder) ?? '');
  }
  for (const version of [...versions]
    .filter((candidate) => validVersion(candidate) && fits(candidate))
    .sort(rcompare)) {
    const cached = await findCached(context, { name, version }, { platform });
    if (cached) yield cached.entry;
  }
}

/** The entries of a release in one cache root. Lazy, since the first nearly always serves. */
async function* copiesIn(
  context: Context,
  cacheRoot: CacheRoot,
  release: Release,
  wanted?: Platform,
): AsyncGenerator<Entry> {
  const { inputs } = context;
  const read = async (variant?: string): Promise<Entry[]> =>
    [readEntry(inputs, await entryFolder(cacheRoot, release, variant), release) ?? []].flat();
  const [plain] = await read();
  const line = lineOf(release.name, release.version);
  if (line?.executable) {
    const host = formatPlatform(await hostPlatform(context));
    const platform = wanted ? formatPlatform(wanted) : host;
    // Corepack's entries do not say, and hold the program for the machine that ran them.
    yield* plain && (plain.marker.packbridge?.platform ?? host) === platform ? [plain] : await read(platform);
    return;
  }
  if (plain) yield plain;
  if (hasTwoBuilds(release)) yield* await read(SECOND_BUILD);
  // Early releases of Corepack had no `v1` folder.
  const early =
    line && !plain && readEntry(inputs, join(cacheRoot.root, release.name, release.version), release);
  if (early) yield early;
}

/** Corepack's entries lack some digests, and a Node from the other source has other ones than a lock. */
function canBeChecked(entry: Entry, { hash, lock, lockedHashes }: Release): boolean {
  if (hash && !digestsOf(entry)[hash.algorithm]) return false;
  if (!lock?.platforms) return true;
  const { id = '', digests = {} } = entry.marker.packbridge?.executable ?? {};
  const locked = lockedHashes?.[id];
  return Boolean(locked && digests[locked.algorithm]);
}

export function contradictionIn(
  entry: Entry,
  release: Release,
  where = 'in the cache',
): PackbridgeError | undefined {
  const id = releaseId(release);
  const hint = `Check the hash in ${release.lock?.path ?? 'the pin'}. If it is right, drop the cached copy with \`packbridge cache remove ${id}\`.`;
  const executable = entry.marker.packbridge?.executable;
  // A digest that was never recorded contradicts nothing. `canBeChecked` keeps such an entry from counting as checked.
  const compare = (what: string, hash: Hash, digests: Digests): PackbridgeError | undefined =>
    digests[hash.algorithm] ? hashMismatch(`${what} ${where}`, hash, digests, hint) : undefined;
  const mismatches = executable
    ? lockedFor(release, executable.id).map(({ hash }) => compare(executable.id, hash, executable.digests))
    : [];
  return (
    hashesOf(release)
      .map((hash) => compare(id, hash, digestsOf(entry)))
      .find(Boolean) ?? (mismatches.every(Boolean) ? mismatches[0] : undefined)
  );
}
