import { dirname, join, relative, sep } from 'node:path';
import { PackbridgeError, redact } from '../../base/error.js';
import { isInside, isInstalledPackage } from '../../base/folders.js';
import type { Inputs } from '../../base/inputs.js';
import { dig } from '../../base/json.js';
import { plainText } from '../../base/text.js';
import { type Context, warn } from '../../config/context.js';
import { LOCK_FILE, type Project } from '../manifest/project.js';
import { formatReference, type Spec } from '../manifest/spec.js';
import type { LockEntry, LockedFolders } from './lock-syntax.js';

export interface Lock {
  readonly path: string;
  readonly folders: Readonly<LockedFolders>;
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

async function readLock(inputs: Inputs, path: string): Promise<Lock | undefined> {
  const bytes = inputs.read(path);
  return bytes && { path, folders: (await import('./lock-syntax.js')).parseLock(path, plainText(bytes)) };
}

/** A folder's key in a lock. A pin from further up counts as the lock's own folder's. */
export function folderKey(lockPath: string, folder: string): string {
  return isInside(dirname(lockPath), folder)
    ? relative(dirname(lockPath), folder).split(sep).join('/') || '.'
    : '.';
}

export function lockEntry({ path, folders }: Lock, folder: string, name: string): LockEntry | undefined {
  return dig(folders, folderKey(path, folder), name) as LockEntry | undefined;
}

/** A pin's text in a lock. */
export function pinText(specs: readonly Spec[]): string {
  return specs.map(({ value, hash }) => redact(formatReference(value, hash)) || '*').join(' || ');
}

/** What an out-of-date lock leads to: a warning, or under `COREPACK_FROZEN_LOCKFILE=1` an error. */
export function reportOutdated(context: Context, problem: string): void {
  if (context.settings.frozenLockfile) throw outdated(problem);
  warn(context, `${problem}, so the pin decides. Run \`packbridge lock\`.`);
}

export function outdated(problem: string): PackbridgeError {
  return new PackbridgeError('LOCK_OUTDATED', `${problem}.`, 'Run `packbridge lock`, and commit the result.');
}
