import { dirname, join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { groupBy, uniqueBy } from '../base/collections.js';
import { statOf } from '../base/stat.js';
import type { Draft } from '../base/user-files.js';
import { editFiles } from '../base/user-files.js';
import { formatPlatform, hostPlatform, parsePlatform } from '../config/catalog/platform.js';
import { findTool } from '../config/catalog/tool.js';
import { warn } from '../config/context.js';
import { noBuild } from '../download/registry/find-artifacts.js';
import { formatLock, type LockEntry, type LockedFolders } from '../project/lockfiles/lock-syntax.js';
import {
  assertMergeable,
  belongsToProject,
  findLock,
  folderKey,
  type Lock,
  lockEntry,
  outdated,
  readLock,
} from '../project/lockfiles/packbridge-lock.js';
import { memberFolders } from '../project/manifest/members.js';
import { assertReadable, LOCK_FILE, toolManifests } from '../project/manifest/project.js';
import type { Place } from '../project/places/place.js';
import type { Session } from '../resolve/session.js';
import { snapshotOf } from '../resolve/session.js';
import { chosenPlatforms, type Lockable, lockablesOf, membersLockables, pinsToLock } from './lock-entries.js';
import { noPin } from './toolchain.js';

interface LockOptions {
  /** Default: those that the lock was made for, or else every published one. This machine's has to be there. */
  readonly platforms?: readonly string[] | undefined;
}

/** What `use` and `up` have just done. They touch no other entry, since this machine may reach nothing else. */
export interface MovedPins {
  readonly folders: readonly string[];
  /** The version that was chosen for a pin, if it is one of those that moved. */
  versionOf(pin: Pick<Place, 'name' | 'path' | 'field'>): string | undefined;
  /** Only find out which entries would change, with no request for their digests. */
  readonly isPreview: boolean;
}

interface LockResult {
  readonly path: string;
  readonly changed: boolean;
  readonly releases: { name: string; version: string; folder: string; platforms: string[] }[];
}

/** Creates the lock, or brings it up to date. Entries that still satisfy their pins need no request. */
export async function updateLock(session: Session, options: LockOptions = {}): Promise<LockResult> {
  return editFiles(async (draft) => {
    const { path, after, changed } = await draftLock(session, draft, options);
    return resultOf(path, after, changed);
  });
}

/** The same in a draft. Gives the lock's entries before and after. */
export async function draftLock(
  session: Session,
  draft: Draft,
  options: LockOptions & { moved?: MovedPins },
): Promise<{ path: string; before: LockedFolders; after: LockedFolders; changed: boolean }> {
  const snapshot = await snapshotOf(session);
  const { path } = (await locateLock(snapshot)).lock;
  let [before, after]: LockedFolders[] = [];
  const changed = await draft.edit(path, async (bytes) => {
    const lock = (await readLock((await session.open('.')).inputs, path)) ?? { path, folders: {} };
    // Only `lock` merges it, since `use` and `up` look at no entry but those of their pins.
    assertMergeable(lock, options.moved !== undefined);
    before = lock.folders;
    after = await nextEntries(snapshot, lock, options);
    session.inputs.conflicts.delete(path);
    const isSame = bytes && !lock.merge && formatLock(after) === formatLock(before);
    return isSame || options.moved?.isPreview ? undefined : Buffer.from(formatLock(after));
  });
  return { path, before: before ?? {}, after: after ?? {}, changed };
}

async function nextEntries(
  session: Session,
  lock: Lock,
  { platforms, moved }: LockOptions & { moved?: MovedPins },
): Promise<LockedFolders> {
  const required = await requiredPlatforms(session, platforms);
  const renew = renewer(session, lock, required, platforms !== undefined);
  const folders = Object.fromEntries(Object.entries(lock.folders).filter(([key]) => isAbsent(lock, key)));
  // Members with the same pin share what has been looked up for the first.
  const latestForPin = new Map<string, LockEntry>();

  for (const lockable of await allLockables(session, lock, moved?.folders)) {
    const { name, pin, folder } = lockable;
    const key = folderKey(lock.path, folder);
    const own = lockEntry(lock, folder, name, (entry) => !lockable.problemWith(entry, []));
    const earlier = own ?? rootsEntry(lock.folders, key, lockable);
    const version = moved?.versionOf(lockable);
    const fits = (entry: LockEntry | undefined): boolean =>
      entry !== undefined &&
      !lockable.problemWith(entry, required) &&
      entry.version === (version ?? entry.version);
    // The digests that a folder has for a version are never traded for another folder's.
    const mayShare = !own || own.version !== (version ?? own.version);
    const shared = mayShare ? [rootsEntry(folders, key, lockable), latestForPin.get(`${name} ${pin}`)] : [];
    const current = moved && !version ? earlier : [earlier, ...shared].find(fits);
    if (moved && !version && !current) continue;
    const entry =
      current ??
      (moved?.isPreview ? { pin, version: version ?? '' } : await renew(lockable, earlier, version));
    latestForPin.set(`${name} ${pin}`, entry);
    const repeatsRoot = entry !== own && isDeepStrictEqual(entry, rootsEntry(folders, key, lockable));
    if (!repeatsRoot) folders[key] = { ...folders[key], [name]: entry };
  }
  return folders;
}

/** Makes the function that looks an entry up anew. Unless the platforms are named, it keeps those that the lock has. */
function renewer(
  session: Session,
  lock: Lock,
  required: readonly string[],
  areNamed: boolean,
): (lockable: Lockable, earlier: LockEntry | undefined, version: string | undefined) => Promise<LockEntry> {
  let limit: Promise<string[] | undefined> | undefined;
  return async (lockable, earlier, version) => {
    const { name, path } = lockable;
    if (!areNamed) limit ??= chosenPlatforms(session, lock);
    // In a lock that has only tools, nothing else shows which platforms were chosen.
    const own = lockable.version && lockable.version !== earlier?.version ? earlier?.platforms : undefined;
    const kept = (await limit) ?? (own && Object.keys(own));
    const entry = await lockable.lock(earlier, areNamed ? required : kept && [...kept, ...required], version);
    const lacking = (platforms: readonly string[]): string[] =>
      platforms.filter((platform) => !entry.platforms?.[platform]);
    const [unbuilt] = areNamed && findTool(name) && entry.platforms ? lacking(required) : [];
    if (unbuilt) throw noBuild({ name, version: entry.version }, parsePlatform(unbuilt));
    const lost = areNamed ? [] : lacking(Object.keys(earlier?.platforms ?? {}));
    if (lost.length > 0)
      warn(
        session,
        `${name}@${entry.version} in ${path} has no build for ${lost.join(', ')}, which the lock had.`,
      );
    return entry;
  };
}

/** A member needs no entry for a pin that equals the root's. */
function rootsEntry(folders: Lock['folders'], key: string, { name, pin }: Lockable): LockEntry | undefined {
  const entry = key !== '.' && findTool(name) ? folders['.']?.[name] : undefined;
  return entry?.pin === pin ? entry : undefined;
}

/** A sparse checkout, or a copy such as `turbo prune` makes, lacks some members. Their entries are left alone. */
function isAbsent({ path }: Lock, key: string): boolean {
  return !statOf(resolve(dirname(path), key));
}

async function requiredPlatforms(session: Session, named: LockOptions['platforms']): Promise<string[]> {
  return (named?.map(parsePlatform) ?? [await hostPlatform(session)]).map(formatPlatform);
}

/** Fails unless the lock covers every pin, and no others. It makes no request. */
export async function checkLock(outer: Session, { platforms }: LockOptions = {}): Promise<LockResult> {
  const session = await snapshotOf(outer);
  const required = await requiredPlatforms(session, platforms);
  const { lock, exists } = await locateLock(session);
  if (!exists) throw outdated(`There is no ${lock.path}`);
  assertMergeable(lock, true);
  const unused = new Set(Object.values(lock.folders).flatMap(Object.values));
  const problems: { key: string; problem: string }[] = [];

  for (const lockable of await allLockables(session, lock)) {
    const { name, folder, problemWith } = lockable;
    const key = folderKey(lock.path, folder);
    const own = lockEntry(lock, folder, name);
    const entry = own ?? rootsEntry(lock.folders, key, lockable);
    const problem = entry ? problemWith(entry, required) : 'is not locked';
    if (problem) problems.push({ key, problem: `${name} ${problem}` });
    unused.delete(own);
  }
  for (const [key, entries] of Object.entries(lock.folders))
    for (const [name, entry] of Object.entries(entries))
      if (unused.has(entry) && !isAbsent(lock, key))
        problems.push({ key, problem: `${name} is no longer pinned` });

  if (problems.length === 0) return resultOf(lock.path, lock.folders, false);
  const sentences = [...groupBy(problems, ({ problem }) => problem)].map(([problem, group]) => {
    const keys = group.map(({ key }) => key);
    return keys.join() === '.' ? problem : `${problem} (${someOf(keys)})`;
  });
  throw outdated(`${lock.path} is out of date: ${someOf(sentences, 10, '; ')}`);
}

/** The first few of a list that may have thousands of items. */
function someOf(items: readonly string[], most = 3, separator = ', '): string {
  const rest = items.length - most;
  return [...items.slice(0, most), ...(rest > 0 ? [`and ${rest} more`] : [])].join(separator);
}

export async function hasLock(session: Session): Promise<boolean> {
  const lock = await findLock(session, session.inputs.cwd);
  return lock !== undefined && isOwn(session, lock);
}

/** Outside any package, the nearest lock is the one that is meant. */
function isOwn(session: Session, lock: Lock): boolean {
  return session.project.manifests().length === 0 || belongsToProject(session, lock);
}

/** The project's lock, or an empty one beside the pinned manifest, at the workspace root, or beside the first pin. */
async function locateLock(session: Session): Promise<{ lock: Lock; exists: boolean }> {
  assertReadable(session.project);
  const [first] = [...(await pinsToLock(session)), ...toolManifests(session.project)];
  const found = await findLock(session, first?.folder ?? session.inputs.cwd);
  if (found && (isOwn(session, found) || dirname(found.path) === first?.folder))
    return { lock: found, exists: true };
  if (!first && (await membersLockables(session, session.inputs.cwd)).length === 0) throw noPin(session);
  const folder = session.project.manifests().at(-1)?.folder ?? first?.folder ?? session.inputs.cwd;
  return { lock: { path: join(folder, LOCK_FILE), folders: {} }, exists: false };
}

/**
 * The pins and tools of the lock's own folder, of the workspace's members, of this folder and `others`, and of the
 * folders that were locked from elsewhere. The lock's own folder comes first.
 */
async function allLockables(
  session: Session,
  lock: Lock,
  others: readonly string[] = [],
): Promise<Lockable[]> {
  const [root, here] = [dirname(lock.path), session.inputs.cwd];
  const atRoot = root === here ? session : await session.open(root);
  const members = await memberFolders(atRoot.inputs, root);
  const lockables = [...(await lockablesOf(atRoot)), ...(await membersLockables(atRoot, root, members))];
  const covered = new Set([root, ...members]);
  const lockedFolders = Object.keys(lock.folders).map((key) => resolve(root, key));
  for (const folder of new Set([here, ...others, ...lockedFolders])) {
    if (covered.has(folder) || !statOf(folder)?.isDirectory()) continue;
    const there = await session.open(folder);
    // A folder that has become a project of its own is no longer this lock's.
    if (folder === here || (await findLock(there, folder))?.path === lock.path)
      lockables.push(...(await lockablesOf(there)));
  }
  return uniqueBy(lockables, ({ name, folder }) => `${name} ${folderKey(lock.path, folder)}`);
}

function resultOf(path: string, folders: Readonly<LockedFolders>, changed: boolean): LockResult {
  const releases = Object.entries(folders).flatMap(([folder, entries]) =>
    Object.entries(entries).map(([name, { version, platforms = {} }]) => ({
      name,
      version,
      folder,
      platforms: Object.keys(platforms).sort(),
    })),
  );
  const { compare } = new Intl.Collator();
  return {
    path,
    changed,
    releases: releases.sort((a, b) => compare(a.folder, b.folder) || compare(a.name, b.name)),
  };
}
