// Staging folders and locks are folders whose name says which process owns them, and whose time that process
// keeps fresh. Anyone may clear one whose owner has died.

import { readlinkSync, utimesSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { systemCode } from '../base/error.js';
import { uniqueSuffix } from '../base/files.js';
import { fingerprint } from '../base/hasher.js';
import { statOf } from '../base/stat.js';

export const STAGING = '.staging-';
const HEARTBEAT_MS = 1000;

/** Containers may share a host name and a cache, but not their process ids. */
const MACHINE = fingerprint(hostname() + processNamespace()).slice(0, 8);

export function newOwner(): string {
  return `${MACHINE}-${uniqueSuffix()}`;
}

export function stagingPath(parent: string): string {
  return join(parent, STAGING + newOwner());
}

export function isAbandoned(path: string, owner: string, silenceMs: number): boolean {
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

export function keepFresh(path: string): NodeJS.Timeout {
  return setInterval(() => tolerating(() => utimesSync(path, new Date(), new Date())), HEARTBEAT_MS).unref();
}

/** For steps that another process may have got to first. */
export function tolerating(step: () => void): boolean {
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
