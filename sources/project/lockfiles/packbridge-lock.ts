import { dirname, join, sep } from 'node:path';
import gt from 'semver/functions/gt.js';
import validVersion from 'semver/functions/valid.js';
import { describeConflicts } from '../../base/conflicts.js';
import { PackbridgeError, redact } from '../../base/error.js';
import { isInside, isInstalledPackage, routeFrom } from '../../base/folders.js';
import type { Inputs } from '../../base/inputs.js';
import { dig } from '../../base/json.js';
import { plainText } from '../../base/text.js';
import { type Context, warn } from '../../config/context.js';
import { LOCK_FILE, type Project } from '../manifest/project.js';
import { formatReference, type Spec } from '../manifest/spec.js';
import type { LockEntry, LockedFolders, LockMerge } from './lock-syntax.js';

export interface Lock {
  readonly path: string;
  readonly folders: Readonly<LockedFolders>;
  /** Set if the file has conflict marks. `folders` then has the entries of both sides, and of two for one pin, ours. */
  readonly merge?: LockMerge;
}

/** The nearest lock. One above the pinned manifest and its workspace belongs to another project, unless `pinFolder` is up there too. */
export async function findLock(
  { inputs, project }: Context & { project: Project },
  pinFolder?: string,
): Promise<Lock | undefined> {
  const top = (project.lockedWorkspace ?? project.pinned)?.folder;
  for (const folder of inputs.searchUp({ [LOCK_FILE]: [] })) {
    const lock = isInstalledPackage(folder) ? undefined : await readLock(inputs, join(folder, LOCK_FILE));
    if (lock) return lock;
    if (top && isInside(folder, top) && isInside(folder, pinFolder ?? folder)) break;
  }
  return undefined;
}

/** Whether a lock lies in the project, and not in a folder that merely contains it. */
export function belongsToProject(
  { project, projectFolders }: Context & { project: Project },
  { path }: Lock,
): boolean {
  return isInside(
    project.lockedWorkspace?.folder ?? project.pinned?.folder ?? projectFolders().at(-1) ?? '',
    path,
  );
}

export function readLock(inputs: Inputs, path: string): Promise<Lock | undefined> {
  return inputs.once('lock', path, () => loadLock(inputs, path));
}

async function loadLock(inputs: Inputs, path: string): Promise<Lock | undefined> {
  const [ours, theirs] = inputs.readSides(path).map(plainText);
  if (ours === undefined) return undefined;
  const { mergeLocks, parseLock } = await import('./lock-syntax.js');
  if (theirs === undefined) return { path, folders: parseLock(path, ours) };
  inputs.conflicts.add(path);
  return { path, ...mergeLocks(path, ours, theirs) };
}

/** Fails if a lock with conflict marks cannot be relied on, or may not be. With `name`, only for that tool. */
export function assertMergeable({ path, merge }: Lock, isFrozen: boolean, name?: string): void {
  for (const [id, problem] of merge?.problems ?? [])
    if (name === undefined || id === '' || id.startsWith(`${name}@`)) throw problem;
  if (merge && isFrozen)
    throw new PackbridgeError(
      'LOCK_INVALID',
      `${describeConflicts([path])}.`,
      'Run `packbridge lock`, which merges it.',
    );
}

/** A folder's key in a lock. A pin from further up counts as the lock's own folder's. */
export function folderKey(lockPath: string, folder: string): string {
  return routeFrom(dirname(lockPath), folder)?.replaceAll(sep, '/') || '.';
}

/** During a merge, each side may have one. The newer of those that `fit` then counts. */
export function lockEntry(
  { path, folders, merge }: Lock,
  folder: string,
  name: string,
  fits: (entry: LockEntry) => boolean = () => true,
): LockEntry | undefined {
  const key = folderKey(path, folder);
  const [ours, theirs] = [folders, merge?.theirs].map(
    (side) => dig(side, key, name) as LockEntry | undefined,
  );
  if (!ours || !theirs || !fits(theirs)) return ours;
  const isNewer =
    validVersion(theirs.version) && validVersion(ours.version) && gt(theirs.version, ours.version);
  return isNewer || !fits(ours) ? theirs : ours;
}

/** Every entry for a name, in any folder and on either side of a merge. */
export function entriesFor({ folders, merge }: Pick<Lock, 'folders' | 'merge'>, name: string): LockEntry[] {
  return [folders, merge?.theirs ?? {}]
    .flatMap(Object.values)
    .flatMap((byName) => (dig(byName, name) as LockEntry | undefined) ?? []);
}

/** A pin's text in a lock. */
export function pinText(specs: readonly Spec[]): string {
  return specs.map(({ value, hash }) => redact(formatReference(value, hash)) || '*').join(' || ');
}

/** What an out-of-date lock leads to: a warning, or under `COREPACK_FROZEN_LOCKFILE=1` an error. */
export function reportOutdated(context: Context, problem: string, remedy?: string): void {
  if (context.settings.frozenLockfile) throw outdated(problem, remedy);
  warn(context, `${problem}, so the pin decides. ${remedy ?? 'Run `packbridge lock`.'}`);
}

export function outdated(
  problem: string,
  remedy = 'Run `packbridge lock`, and commit the result.',
): PackbridgeError {
  return new PackbridgeError('LOCK_OUTDATED', `${problem}.`, remedy);
}
