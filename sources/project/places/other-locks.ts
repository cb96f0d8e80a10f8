// The exact versions that pnpm and mise record in their own lockfiles.

import { join } from 'node:path';
import { ancestors } from '../../base/folders.js';
import { getTool } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import type { LockedElsewhere } from '../lockfiles/pnpm-lock.js';
import type { Place } from './place.js';
import { allowing, isExact, isManifestPin } from './place.js';
import { filePlace } from './text-files.js';
import { readMiseLock } from './toml-files.js';

/** The version that pnpm or mise has locked within a pin. An exact pin leaves them no choice, but pnpm has a runtime's digests. */
export async function findOtherLock(context: Context, pin: Place): Promise<Place | undefined> {
  const within = (lock: Place | undefined): Place | undefined =>
    lock && allowing(pin, lock.specs[0].value) ? lock : undefined;
  const ofMise = isExact(pin) ? undefined : within(await miseLockOf(context, pin));
  return ofMise ?? (isExact(pin) && isManifestPin(pin) ? undefined : within(await pnpmLockOf(context, pin)));
}

/** What `mise.lock` has for a place in one of mise's files. Of several versions, one that the place allows comes first. */
export async function miseLockOf(context: Context, place: Place): Promise<Place | undefined> {
  const { name, specs, lockfile: path } = place;
  const versions = path ? await readMiseLock(context, path, getTool(name), specs[0].value) : [];
  const version = versions.find((candidate) => allowing(place, candidate)) ?? versions[0];
  return path && version ? lockPlace(place, 'mise-lock', { path, version, hashes: {} }) : undefined;
}

/** pnpm locks itself beside its pin, and the runtime that a manifest asks for at the root of the workspace. */
export async function pnpmLockOf(context: Context, place: Place): Promise<Place | undefined> {
  const { name, folder } = place;
  const root =
    (place.limit ?? place).kind === 'runtime' &&
    [...ancestors(folder)].find((above) => context.inputs.isFile(join(above, 'pnpm-lock.yaml')));
  if (!root && !(name === 'pnpm' && isManifestPin(place))) return undefined;
  const { readLockedPnpm, readLockedRuntime } = await import('../lockfiles/pnpm-lock.js');
  const locked = await (root
    ? readLockedRuntime(context, root, folder, name)
    : readLockedPnpm(context, folder));
  return locked && lockPlace(place, 'pnpm-lock', locked);
}

function lockPlace(
  { name, folder }: Place,
  kind: Place['kind'],
  { path, version, hashes }: LockedElsewhere,
): Place {
  return {
    ...filePlace(name, kind, path),
    specs: [{ name, kind: 'version', value: version }],
    role: 'locks',
    folder,
    hashes,
  };
}
