import { dirname, join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { isInside } from '../base/folders.js';
import { statOf } from '../base/stat.js';
import { plainText } from '../base/text.js';
import { editFile } from '../base/user-files.js';
import { formatPlatform, hostPlatform, parsePlatform } from '../config/catalog/platform.js';
import { findTool } from '../config/catalog/tool.js';
import { warn } from '../config/context.js';
import { noBuild } from '../download/registry/find-artifacts.js';
import {
  formatLock,
  type LockEntry,
  type LockedFolders,
  parseLock,
} from '../project/lockfiles/lock-syntax.js';
import {
  belongsToProject,
  findLock,
  folderKey,
  type Lock,
  lockEntry,
  outdated,
} from '../project/lockfiles/packbridge-lock.js';
import { memberFolders } from '../project/manifest/members.js';
import { LOCK_FILE, toolManifests } from '../project/manifest/project.js';
import type { Session } from '../resolve/session.js';
import { chosenPlatforms, type Lockable, lockablesOf, pinsToLock } from './lock-entries.js';
import { inEachMember } from './members.js';
import type { Pinned } from './public-types.js';
import { noPin } from './toolchain.js';

interface LockOptions {
  /** Default: those that the lock was made for, or else every published one. This machine's has to be there. */
  readonly platforms?: readonly string[] | undefined;
  /** A release that `use` or `up` has just chosen. */
  readonly chosen?: Pinned;
}

interface LockResult {
  readonly path: string;
  readonly changed: boolean;
  readonly releases: { name: string; version: string; folder: string; platforms: string[] }[];
}

/** Creates the lock, or brings it up to date. Entries that still satisfy their pins need no request. */
export async function updateLock(
  session: Session,
  { platforms, chosen }: LockOptions = {},
): Promise<LockResult> {
  const only = platforms?.map((text) => formatPlatform(parsePlatform(text)));
  const required = only ?? [formatPlatform(await hostPlatform(session))];
  const { lock } = await locateLock(session);
  const folders: LockedFolders = {};
  let limit: Promise<string[] | undefined> | undefined;
  const renew = async (
    lockable: Lockable,
    earlier: LockEntry | undefined,
    version?: string,
  ): Promise<LockEntry> => {
    const { name, path } = lockable;
    if (!only) limit ??= chosenPlatforms(session, lock);
    // In a lock that has only tools, nothing else shows which platforms were chosen.
    const own = lockable.version && lockable.version !== earlier?.version ? earlier?.platforms : undefined;
    const kept = (await limit) ?? (own && Object.keys(own));
    const entry = await lockable.lock(earlier, only ?? (kept && [...kept, ...required]), version);
    const id = `${name}@${entry.version}`;
    const unbuilt =
      findTool(name) && entry.platforms && only?.find((platform) => !entry.platforms?.[platform]);
    if (unbuilt) throw noBuild({ name, version: entry.version }, parsePlatform(unbuilt));
    const lost = Object.keys((!only && earlier?.platforms) || {}).filter(
      (platform) => !entry.platforms?.[platform],
    );
    if (lost.length > 0)
      warn(session, `${id} in ${path} has no build for ${lost.join(', ')}, which the lock had.`);
    return entry;
  };
  await forEachLockable(session, lock, folders, async (lockable, key) => {
    const { name, folder, path } = lockable;
    const earlier = lockEntry(lock, folder, name);
    const version = chosen?.name === name && chosen.path === path ? chosen.version : undefined;
    // Members with the same pin share what has been looked up for the first.
    const current = (earlier ? [earlier] : Object.values(folders).map((entries) => entries[name])).find(
      (entry) =>
        entry && !lockable.problemWith(entry, required) && entry.version === (version ?? entry.version),
    );
    // `use` and `up` touch only what they pinned, which may be all that this machine can reach.
    const entry = chosen && !version ? earlier : (current ?? (await renew(lockable, earlier, version)));
    if (entry) folders[key] = { ...folders[key], [name]: entry };
  });

  let [saved, changed] = [folders, false];
  await editFile(lock.path, (bytes) => {
    const current = bytes ? parseLock(lock.path, plainText(bytes)) : {};
    saved = withChanges(current, lock.folders, folders);
    changed = !bytes || formatLock(saved) !== formatLock(current);
    return changed ? Buffer.from(formatLock(saved)) : undefined;
  });
  return resultOf(lock.path, saved, changed);
}

/** Applies to a lock's present entries what changed from `before` to `after`. Another run may have written it meanwhile. */
function withChanges(current: LockedFolders, before: Lock['folders'], after: LockedFolders): LockedFolders {
  const merged: LockedFolders = {};
  for (const key of new Set([current, after].flatMap(Object.keys))) {
    for (const name of Object.keys({ ...current[key], ...after[key] })) {
      const isUntouched = isDeepStrictEqual(before[key]?.[name], after[key]?.[name]);
      const entry = (isUntouched ? current : after)[key]?.[name];
      if (entry) merged[key] = { ...merged[key], [name]: entry };
    }
  }
  return merged;
}

/** Fails unless the lock covers every pin, and no others. It makes no request. */
export async function checkLock(session: Session, { platforms }: LockOptions = {}): Promise<LockResult> {
  const required = platforms?.map((text) => formatPlatform(parsePlatform(text))) ?? [
    formatPlatform(await hostPlatform(session)),
  ];
  const { lock, exists } = await locateLock(session);
  if (!exists) throw outdated(`There is no ${lock.path}`);
  const unused = new Set(Object.values(lock.folders).flatMap(Object.values));
  const problems: string[] = [];
  await forEachLockable(session, lock, lock.folders, async ({ name, folder, problemWith }) => {
    const entry = lockEntry(lock, folder, name);
    const problem = entry ? problemWith(entry, required) : 'is not locked';
    if (problem) problems.push(`${name} ${problem}`);
    unused.delete(entry);
  });
  for (const [key, entries] of Object.entries(lock.folders)) {
    // A copy of a workspace, such as `turbo prune` makes, may lack some members.
    if (!statOf(resolve(dirname(lock.path), key))) continue;
    for (const [name, entry] of Object.entries(entries))
      if (unused.has(entry)) problems.push(`${name} is no longer pinned`);
  }
  if (problems.length > 0) throw outdated(`${lock.path} is out of date: ${problems.join('; ')}`);
  return resultOf(lock.path, lock.folders, false);
}

/** After a pin has changed. A project without a lock gets none. */
export async function refreshLock(session: Session, chosen: Pinned): Promise<void> {
  const folder = dirname(chosen.path);
  const changed = await session.open(isInside(folder, session.inputs.cwd) ? folder : '.');
  if (await hasLock(changed)) await updateLock(changed, { chosen });
}

/** Asked before a pin is changed, so that a lock which cannot follow stops that too. */
export async function assertLockReadable(session: Session): Promise<void> {
  await hasLock(session);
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
  if (session.project.failure) throw session.project.failure;
  const [first] = [...(await pinsToLock(session)), ...toolManifests(session.project)];
  const found = await findLock(session, first?.folder ?? session.inputs.cwd);
  if (found && (isOwn(session, found) || dirname(found.path) === first?.folder))
    return { lock: found, exists: true };
  if (!first && (await inEachMember(session, lockablesOf)).length === 0) throw noPin(session);
  const folder = session.project.manifests().at(-1)?.folder ?? first?.folder ?? session.inputs.cwd;
  return { lock: { path: join(folder, LOCK_FILE), folders: {} }, exists: false };
}

/**
 * Goes through the pins of the lock's own folder, of this one, of those that were locked from elsewhere, and of the
 * workspace's members. `entries` are those that the lock is to have, as far as they are known.
 */
async function forEachLockable(
  session: Session,
  lock: Lock,
  entries: Lock['folders'],
  visit: (lockable: Lockable, key: string) => Promise<void>,
): Promise<void> {
  const root = dirname(lock.path);
  const named = [root, session.inputs.cwd, ...Object.keys(lock.folders).map((key) => resolve(root, key))];
  const members = (await memberFolders(session.inputs, root)).filter((folder) => isInside(root, folder));
  const seen = new Set<string>();
  for (const folder of [...new Set([...named, ...members])].filter((candidate) =>
    statOf(candidate)?.isDirectory(),
  )) {
    const there = await session.open(folder);
    // A folder that has become a project of its own is no longer this lock's.
    const nearest = (await findLock(there, folder))?.path ?? (members.includes(folder) && lock.path);
    if (folder !== root && folder !== session.inputs.cwd && nearest !== lock.path) continue;
    for (const lockable of await lockablesOf(there)) {
      const { name } = lockable;
      const key = folderKey(lock.path, lockable.folder);
      // A member that pins its own manager runs by the root's entry for each pin that it repeats.
      const mayRepeat =
        there.project.pinned?.folder === folder &&
        findTool(name) &&
        key !== '.' &&
        !lock.folders[key]?.[name];
      const roots = mayRepeat && !named.slice(0, 2).includes(folder) ? entries['.']?.[name] : undefined;
      if (!seen.has(`${name} ${key}`) && (!roots || lockable.problemWith(roots, [])))
        await visit(lockable, key);
      seen.add(`${name} ${key}`);
    }
  }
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
  return {
    path,
    changed,
    releases: releases.sort((a, b) => a.folder.localeCompare(b.folder) || a.name.localeCompare(b.name)),
  };
}
