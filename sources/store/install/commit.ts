import { chmodSync, lstatSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PackbridgeError } from '../../base/error.js';
import { makeFolder, rename, uniqueSuffix } from '../../base/files.js';
import { parseHash } from '../../base/hash.js';
import { Inputs } from '../../base/inputs.js';
import { statOf } from '../../base/stat.js';
import { formatPlatform, hostPlatform } from '../../config/catalog/platform.js';
import { type Release, releaseId } from '../../download/registry/release.js';
import { type CacheRoot, entriesFolder } from '../cache/cache-root.js';
import { digestsOf, type Entry, entryFolder, hasTwoBuilds, readEntry, SECOND_BUILD } from '../cache/entry.js';
import { STRANDED_FOLDER, strandedRoutes } from '../inventory/inventory.js';
import { discard } from './staging.js';
import { PUBLIC_FOLDER_MODE } from './writable-root.js';

const ATTEMPTS = 5;

/**
 * Moves a staged entry into a cache root with one rename, so that it appears whole or not at all. What is there
 * already stays if `isAsGood` says so, since someone may be running it.
 */
export async function commit(
  cacheRoot: CacheRoot,
  release: Release,
  staged: string,
  isAsGood: (existing: Entry) => boolean,
): Promise<Entry> {
  const read = (folder: string): Entry | undefined => readEntry(new Inputs(), folder, release);
  const target = await placeFor(cacheRoot, release, read(staged), read);
  makeFolder(dirname(target), cacheRoot.kind === 'system' ? PUBLIC_FOLDER_MODE : undefined);
  if (cacheRoot.kind === 'system') openToAll(staged);

  for (let attempt = 1; statOf(staged); attempt++) {
    try {
      rename(staged, target);
    } catch (error) {
      // The folder is looked for before it is read. Else an entry that another process has just committed could pass
      // for damaged.
      const isTaken = lstatSync(target, { throwIfNoEntry: false }) !== undefined;
      const existing = read(target);
      if (existing && isAsGood(existing)) return existing;
      if (attempt === ATTEMPTS) throw error;
      if (existing) rescueStranded(cacheRoot, existing);
      if (isTaken) discard(target, entriesFolder(cacheRoot));
    }
  }
  const entry = read(target);
  if (entry) return entry;
  const message = `${releaseId(release)} was removed from ${cacheRoot.root} while it was being added.`;
  throw new PackbridgeError(
    'CACHE_UNWRITABLE',
    message,
    'Try again once the cache is no longer being cleaned.',
  );
}

/** This machine's build goes to `<version>`, or to `<version>+<platform>` if another platform's build is there. */
async function placeFor(
  cacheRoot: CacheRoot,
  release: Release,
  staged: Entry | undefined,
  read: (folder: string) => Entry | undefined,
): Promise<string> {
  const plain = await entryFolder(cacheRoot, release);
  const occupant = read(plain);
  const hash = parseHash(occupant?.marker.hash ?? '');
  if (hasTwoBuilds(release) && staged && hash && digestsOf(staged)[hash.algorithm] !== hash.digest)
    return entryFolder(cacheRoot, release, SECOND_BUILD);
  const platform = staged?.marker.packbridge?.platform;
  if (!platform || release.tool) return plain;
  const host = formatPlatform(await hostPlatform({ inputs: new Inputs() }));
  return (occupant?.marker.packbridge?.platform ?? host) === platform
    ? plain
    : entryFolder(cacheRoot, release, platform);
}

function openToAll(path: string): void {
  const stats = lstatSync(path);
  if (stats.isSymbolicLink()) return;
  chmodSync(path, stats.isDirectory() || stats.mode & 0o100 ? 0o755 : 0o644);
  if (stats.isDirectory()) for (const name of readdirSync(path)) openToAll(join(path, name));
}

/** Moves what npm installed into an entry out of it, before the entry goes. `doctor` lists it there. */
export function rescueStranded({ root }: Pick<CacheRoot, 'root'>, entry: Entry): void {
  const target = join(root, STRANDED_FOLDER, `${entry.name}-${entry.version}-${uniqueSuffix()}`);
  for (const route of strandedRoutes(entry)) {
    makeFolder(dirname(join(target, route)));
    rename(join(entry.folder, route), join(target, route));
  }
}
