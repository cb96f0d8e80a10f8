import { mkdirSync, rmdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { remove, rename } from '../base/files.js';
import { fingerprint } from '../base/hasher.js';
import { namesIn } from '../base/stat.js';
import { isAbandoned, keepFresh, newOwner, stagingPath, tolerating } from './owner.js';

const LOCK = '.lock-';
/** A lock only saves work, so it is taken from a silent owner soon. */
const LOCK_SILENCE_MS = 10_000;
const LONGEST_WAIT_MS = 120_000;

/** Runs `work` while no other process does so under the same name. After two minutes it stops waiting. */
export async function withLock<Result>(
  parent: string,
  name: string,
  signal: AbortSignal | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  const lock = join(parent, LOCK + fingerprint(name));
  const owner = newOwner();
  const deadline = Date.now() + LONGEST_WAIT_MS;
  for (let pause = 5; !tryLock(lock, owner) && Date.now() < deadline; pause = Math.min(pause * 2, 100)) {
    if (!clearIfAbandoned(lock)) await sleep(pause, undefined, { signal });
  }
  const heartbeat = keepFresh(join(lock, owner));
  try {
    return await work();
  } finally {
    clearInterval(heartbeat);
    release(lock, owner);
  }
}

/** Clears the locks that dead processes left in a folder. */
export function sweepLocks(parent: string): void {
  for (const name of namesIn(parent)) if (name.startsWith(LOCK)) clearIfAbandoned(join(parent, name));
}

/** The lock appears with its owner already inside, and renaming onto a folder that has content fails. */
function tryLock(lock: string, owner: string): boolean {
  const prepared = stagingPath(dirname(lock));
  mkdirSync(join(prepared, owner), { recursive: true });
  const isOurs = tolerating(() => rename(prepared, lock));
  if (!isOurs) remove(prepared);
  return isOurs;
}

function clearIfAbandoned(lock: string): boolean {
  const [owner = ''] = namesIn(lock);
  return (owner === '' || isAbandoned(join(lock, owner), owner, LOCK_SILENCE_MS)) && release(lock, owner);
}

/** Names the owner, and removes only empty folders, so it can never undo a newer lock. */
function release(lock: string, owner: string): boolean {
  if (owner) tolerating(() => rmdirSync(join(lock, owner)));
  return tolerating(() => rmdirSync(lock));
}
