// `list`, and `cache verify`, `remove`, `prune` and `clean`.

import { sep } from 'node:path';
import compare from 'semver/functions/compare.js';
import satisfies from 'semver/functions/satisfies.js';
import validVersion from 'semver/functions/valid.js';
import { PackbridgeError, redact } from '../base/error.js';
import { evictUnusedSince } from '../base/eviction.js';
import { remove } from '../base/files.js';
import { realPath } from '../base/stat.js';
import { rangeOfAlias } from '../config/catalog/aliases.js';
import { findRuntime } from '../config/catalog/tool.js';
import { warn } from '../config/context.js';
import { startupFolder } from '../config/settings/cache-folders.js';
import { releaseId } from '../download/registry/release.js';
import { formatSpec, parseSpec, type Spec } from '../project/manifest/spec.js';
import { majorByStoredList } from '../resolve/choice/major-version.js';
import { majorWithoutList } from '../resolve/choice/runtime-version.js';
import type { Session } from '../resolve/session.js';
import { type CacheRoot, entriesFolder } from '../store/cache/cache-root.js';
import { defaultIn, usableDefaults } from '../store/cache/defaults.js';
import { findLink } from '../store/cache/links.js';
import { changing, deleteReleases, emptyCacheRoot } from '../store/install/deletion.js';
import { sweep } from '../store/install/staging.js';
import {
  allCacheRoots,
  entriesIn,
  lastUsed,
  runningPrograms,
  type Stored,
  sizeOnDisk,
} from '../store/inventory/inventory.js';
import { type Verdict, verifyEntry } from '../store/inventory/verify.js';
import type { CachedRelease, CacheListing } from './public-types.js';

const DAY_MS = 24 * 60 * 60 * 1000;

export function listCache(session: Session): CacheListing {
  const defaults: Record<string, string> = {};
  for (const cacheRoot of allCacheRoots(session).filter(({ kind }) => kind !== 'project')) {
    for (const [name, version] of defaultsIn(session, cacheRoot)) defaults[name] ??= version;
  }
  return { releases: inventory(session).map(({ release }) => release), defaults };
}

/** Hashes every release again, or those that `counts` picks. Of the others, only the marker and the sizes are checked. */
export async function verifyCache(
  session: Session,
  counts: (release: Stored) => boolean = () => true,
): Promise<(CachedRelease & Verdict)[]> {
  const all = inventory(session, counts);
  const total = all.reduce((sum, { release }) => sum + release.size, 0);
  const results: (CachedRelease & Verdict)[] = [];
  let checked = 0;
  for (const { release, stored } of all) {
    const onBytes = (count: number): void => {
      checked += count;
      session.report({
        type: 'verify-progress',
        name: release.name,
        version: release.version,
        checked,
        total,
      });
    };
    const verdict: Verdict =
      stored.entry && !counts(stored)
        ? { status: 'unchecked' }
        : await verifyEntry(stored.entry, session.signal, onBytes);
    results.push({ ...release, ...verdict, damaged: verdict.status === 'damaged' });
  }
  session.report({ type: 'verify-end' });
  return results;
}

/** Drops the releases that match. If any spec matches none, nothing is dropped. */
export async function removeFromCache(
  session: Session,
  texts: readonly string[],
  system: boolean,
): Promise<CachedRelease[]> {
  const candidates = listCache(session).releases.filter(({ cache }) => (cache === 'system') === system);
  const specs = texts.map((text) => parseSpec(text));
  const meant = await Promise.all(specs.map((spec) => asRange(session, spec)));
  const matches = specs.flatMap((spec, index) => {
    const found = candidates.filter((release) => isMatch(meant[index] ?? spec, release));
    if (found.length > 0) return found;
    const hint = '`packbridge list` shows what is. For the system cache, add --system.';
    throw new PackbridgeError('NOT_CACHED', `No release that matches ${formatSpec(spec)} is cached.`, hint);
  });
  return deleteReleases(session, [...new Set(matches)]);
}

/** Drops the user's releases that are no default and have not been used for some days, and other leftovers. */
export function pruneCache(session: Session, days: number, dryRun: boolean): CachedRelease[] {
  const before = Date.now() - days * DAY_MS;
  const running = runningPrograms();
  const unused = listCache(session)
    .releases.filter(
      ({ cache, isDefault, lastUsed }) => cache !== 'system' && !isDefault && Date.parse(lastUsed) <= before,
    )
    .filter((release) => {
      const isInUse = [release.folder, realPath(release.folder)].some((folder) =>
        running.includes(folder + sep),
      );
      if (isInUse) warn(session, `${releaseId(release)} is running, so it stays.`);
      return !isInUse;
    });
  if (dryRun) return deleteReleases(session, unused, true);
  changing(session.settings.home, () => {
    for (const cacheRoot of allCacheRoots(session))
      if (cacheRoot.kind !== 'system') sweep(entriesFolder(cacheRoot));
    evictUnusedSince(startupFolder(session.env, session.inputs.cwd), before);
  });
  return deleteReleases(session, unused);
}

/** Empties the user's cache. Like Corepack, it keeps the defaults. */
export function cleanCache(session: Session): void {
  for (const cacheRoot of allCacheRoots(session))
    if (cacheRoot.kind !== 'system') emptyCacheRoot(session, cacheRoot);
  changing(session.settings.home, () => remove(startupFolder(session.env, session.inputs.cwd)));
}

/** Measuring a release takes a look at each of its files, so those that `isMeasured` leaves out have the size 0. */
function inventory(
  session: Session,
  isMeasured: (release: Stored) => boolean = () => true,
): { release: CachedRelease; stored: Stored }[] {
  const cacheRoots = allCacheRoots(session);
  const shared = cacheRoots
    .filter(({ kind }) => kind !== 'project')
    .flatMap((cacheRoot) => defaultsIn(session, cacheRoot));
  const all = cacheRoots.flatMap((cacheRoot) => {
    const defaults = [...shared, ...defaultsIn(session, cacheRoot)];
    return entriesIn(cacheRoot).map((stored) => {
      const { name, version, folder, entry } = stored;
      const platform = entry?.marker.packbridge?.platform;
      const release: CachedRelease = {
        name,
        version: redact(version),
        folder,
        cache: cacheRoot.kind,
        ...(platform && { platform }),
        size: isMeasured(stored) ? sizeOnDisk(folder) : 0,
        lastUsed: lastUsed(stored).toISOString(),
        isDefault: defaults.some(
          ([otherName, otherVersion]) => otherName === name && otherVersion === version,
        ),
        damaged: !entry,
      };
      return { release, stored };
    });
  });
  const byVersion = (a: string, b: string): number =>
    validVersion(a) && validVersion(b) ? compare(a, b) : a.localeCompare(b);
  return all.sort(
    ({ release: a }, { release: b }) => a.name.localeCompare(b.name) || byVersion(a.version, b.version),
  );
}

function defaultsIn(session: Session, cacheRoot: CacheRoot): [name: string, version: string][] {
  const defaults = usableDefaults(session, cacheRoot);
  return Object.keys(defaults).flatMap((name) => {
    const release = defaultIn(defaults, name);
    return release ? [[name, redact(release.version)] as [string, string]] : [];
  });
}

/** What an alias or a link stands for, with no request. An alias is one major version, as it is for a run. */
async function asRange(session: Session, spec: Spec): Promise<Spec> {
  const runtime = spec.kind === 'tag' ? findRuntime(spec.name) : undefined;
  const link = runtime && findLink(session, spec);
  if (link) return 'version' in link ? { ...spec, kind: 'version', value: link.version } : spec;
  if (!runtime || rangeOfAlias(runtime, spec.value) === undefined) return spec;
  const wanted = { runtime, spec };
  const range = ((await majorWithoutList(session, wanted)) ?? (await majorByStoredList(session, wanted)))?.at(
    -1,
  );
  if (range) return { ...spec, kind: 'range', value: range };
  const message = `It is not known which version ${formatSpec(spec)} stands for, since no run has looked that up.`;
  throw new PackbridgeError(
    'NOT_CACHED',
    message,
    'Name the version. `packbridge list` shows what is cached.',
  );
}

function isMatch({ name, kind, value }: Spec, release: CachedRelease): boolean {
  if (name !== release.name) return false;
  return (
    kind === 'any' ||
    redact(value) === release.version ||
    (kind === 'range' && satisfies(release.version, value, { includePrerelease: true }))
  );
}
