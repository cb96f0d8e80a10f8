// Staging folders and locks, by which processes share a cache.

import { mkdirSync, readlinkSync, rmdirSync, utimesSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemCode } from '../../base/error.js';
import { remove, rename, uniqueSuffix, unlessGone } from '../../base/files.js';
import { fingerprint } from '../../base/hasher.js';
import { namesIn, statOf } from '../../base/stat.js';

const STAGING_SILENCE_MS = 10 * 60_000;

/** Runs `work` with an empty folder inside `parent`, which is gone afterwards. */
export async function withStaging<Result>(
  parent: string,
  work: (folder: string) => Promise<Result>,
): Promise<Result> {
  sweep(parent);
  const folder = stagingPath(parent);
  mkdirSync(folder);
  const heartbeat = keepFresh(folder);
  try {
    return await work(folder);
  } finally {
    clearInterval(heartbeat);
    remove(folder);
  }
}

/** Takes a folder out of sight in one step, then deletes it. */
export function discard(folder: string, parent: string): void {
  const hidden = stagingPath(parent);
  unlessGone(() => rename(folder, hidden));
  remove(hidden);
}

/** Clears what dead processes left in a folder. */
export function sweep(parent: string): void {
  sweepLocks(parent);
  for (const name of namesIn(parent)) {
    const path = join(parent, name);
    if (name.startsWith(STAGING) && isAbandoned(path, name.slice(STAGING.length), STAGING_SILENCE_MS)) {
      // Renamed first, so that an owner who was only suspended fails instead of committing half an entry.
      tolerating(() => discard(path, parent));
    }
  }
}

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
function sweepLocks(parent: string): void {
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

// Staging folders and locks are folders whose name says which process owns them, and whose time that process
// keeps fresh. Anyone may clear one whose owner has died.

const STAGING = '.staging-';
const HEARTBEAT_MS = 1000;

/** Containers may share a host name and a cache, but not their process ids. */
const MACHINE = fingerprint(hostname() + processNamespace()).slice(0, 8);

function newOwner(): string {
  return `${MACHINE}-${uniqueSuffix()}`;
}

function stagingPath(parent: string): string {
  return join(parent, STAGING + newOwner());
}

function isAbandoned(path: string, owner: string, silenceMs: number): boolean {
  const [machine, pid] = owner.split('-');
  const touched = statOf(path)?.mtimeMs;
  if (touched === undefined) return false;
  return (machine === MACHINE && !isRunning(Number(pid))) || Math.abs(Date.now() - touched) > silenceMs;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}

function keepFresh(path: string): NodeJS.Timeout {
  return setInterval(() => tolerating(() => utimesSync(path, new Date(), new Date())), HEARTBEAT_MS).unref();
}

/** For steps that another process may have got to first. */
function tolerating(step: () => void): boolean {
  try {
    step();
    return true;
  } catch (error) {
    if (systemCode(error) === '') throw error;
    return false;
  }
}

function processNamespace(): string {
  return statOf('/proc/self/ns/pid') ? readlinkSync('/proc/self/ns/pid') : '';
}
