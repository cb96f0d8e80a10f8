import { dirname } from 'node:path';
import { isInside } from '../base/folders.js';
import { shortenHashes } from '../base/hash.js';
import type { Release } from '../download/registry/release.js';
import { releaseId } from '../download/registry/release.js';
import type { LockEntry } from '../project/lockfiles/lock-syntax.js';
import {
  assertMergeable,
  belongsToProject,
  entriesFor,
  findLock,
  type Lock,
  lockEntry,
  outdated,
  pinText,
  reportOutdated,
} from '../project/lockfiles/packbridge-lock.js';
import { isShared } from '../project/places/find.js';
import { findOtherLock } from '../project/places/other-locks.js';
import type { Place } from '../project/places/place.js';
import { allowing, describeDemand } from '../project/places/place.js';
import type { Resolution } from './resolution.js';
import type { Session } from './session.js';
import { assertUrlAllowed } from './spec.js';

/** The release that a lockfile gives for a pin. What pnpm or mise has locked wins, because they enforce it. */
export async function resolveLocked(session: Session, pin: Place): Promise<Resolution | undefined> {
  const { name } = pin;
  const other = await findOtherLock(session, pin);
  const lock = pin.isPersonal ? undefined : await findLock(session, pin.folder);
  if (lock) assertMergeable(lock, session.settings.frozenLockfile, name);
  const entry = lock && currentEntry(session, lock, pin);
  const version = other?.specs[0].value ?? '';

  const locked = (release: Release, path: string): Resolution => ({
    release,
    reason: { kind: 'lockfile', text: `${path} locks it, within ${pin.where}`, path },
  });

  if (other && version !== entry?.version) {
    const { hashes = {}, path } = other;
    if (lock && entry && session.settings.frozenLockfile)
      throw outdated(`${lock.path} has ${name} ${entry.version}, but ${path} has ${version}`);
    return locked(
      {
        name,
        version,
        hash: allowing(pin, version)?.hash ?? hashes[`${name}@${version}`],
        lockedHashes: hashes,
      },
      path,
    );
  }
  if (!lock || !entry) return undefined;
  const url = pin.specs.find(({ kind }) => kind === 'url');
  if (url) assertUrlAllowed(session, url);
  const release = { name, version: url?.value ?? entry.version, hash: allowing(pin, entry.version)?.hash };
  return locked(
    (await import('./locked-digests.js')).withDigests(session, release, lock.path, entry),
    lock.path,
  );
}

/** Gives a release that was named in another way the digests that the project's lock has for that very version. */
export async function checkedByLock(session: Session, release: Release): Promise<Release> {
  const lock = await findLock(session);
  const problem = lock?.merge?.problems.get(releaseId(release));
  if (problem) throw problem;
  const entry = lock && entriesFor(lock, release.name).find(({ version }) => version === release.version);
  if (!lock || !entry) return release;
  return (await import('./locked-digests.js')).withDigests(session, release, lock.path, entry);
}

function currentEntry(session: Session, lock: Lock, pin: Place): LockEntry | undefined {
  const { name } = pin;
  const root = dirname(lock.path);
  if (!isInside(root, pin.folder) && isShared(session, pin.folder)) return undefined;
  const fits = (candidate: LockEntry): boolean =>
    candidate.pin === pinText(pin.specs) && allowing(pin, candidate.version) !== undefined;
  const entry = lockEntry(lock, pin.folder, name, fits);
  // A member needs no entry for a pin that equals the root's.
  const used = entry ?? (belongsToProject(session, lock) ? lockEntry(lock, root, name, fits) : undefined);
  if (used && fits(used)) return used;
  // A project that merely lies below another one is not that lock's business.
  const isUnrelated = !entry && !belongsToProject(session, lock) && !isInside(pin.folder, lock.path);
  const has = entry ? `has ${name} ${entry.version} for "${shortenHashes(entry.pin)}"` : `has no ${name}`;
  if (!isUnrelated) reportOutdated(session, `${lock.path} ${has}, but ${describeDemand(pin)}`);
  return undefined;
}
