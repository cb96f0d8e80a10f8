import type { Platform } from '../config/catalog/platform.js';
import type { LockedElsewhere } from '../project/lockfiles/pnpm-lock.js';
import { describePin, type Pin } from '../project/manifest/pins.js';
import { describeVersions } from '../project/version-files/version-pin.js';
import { type LockablePin, resolveLocked } from './locked.js';
import { addRequester, type Resolution } from './resolution.js';
import type { Session } from './session.js';
import { resolveAlternatives } from './spec.js';

/** The release that a project pins for a manager, or nothing if it names the manager without a version. */
export async function resolvePin(
  context: Session,
  pin: Pin,
  name: string,
  platform?: Platform,
): Promise<Resolution | undefined> {
  const lockable = lockablePin(pin, name);
  if (!lockable) return undefined;
  const { specs, within, where } = lockable;
  const { path } = pin.manifest;
  const locked = await resolveLocked(context, lockable, await lockedPnpm(context, lockable));
  if (locked) return locked;

  const release = await resolveAlternatives(context, specs, { within, platform }).catch(addRequester(path));
  return { release, reason: { kind: 'pin', text: `${where} asks for ${describeVersions(lockable)}`, path } };
}

/** The release that pnpm locked for itself, which counts where a manifest leaves it a choice. */
export async function lockedPnpm(
  context: Session,
  { specs, folder }: LockablePin,
): Promise<LockedElsewhere | undefined> {
  const isOpen = specs.length > 1 || specs[0].kind === 'range';
  if (specs[0].name !== 'pnpm' || !isOpen) return undefined;
  return (await import('../project/lockfiles/pnpm-lock.js')).readLockedPnpm(context, folder);
}

/** A manager's part of a pin, unless that leaves its version open. */
export function lockablePin(pin: Pin, name: string): LockablePin | undefined {
  const [first, ...others] = pin.specs.filter((spec) => spec.name === name);
  if (!first || [first, ...others].some(({ kind }) => kind === 'any')) return undefined;
  const within = pin.field === 'packageManager' ? allowedRange(pin, name) : undefined;
  return { specs: [first, ...others], within, folder: pin.manifest.folder, where: describePin(pin) };
}

/** The versions of a manager that `devEngines` insists on, as one range. */
export function allowedRange({ devEngines }: Pick<Pin, 'devEngines'>, name: string): string | undefined {
  const specs = devEngines.map(({ spec }) => spec).filter((spec) => spec.name === name);
  const isOpen = specs.length === 0 || specs.some(({ kind }) => kind === 'any' || kind === 'url');
  return isOpen || devEngines.at(-1)?.onFail !== 'error'
    ? undefined
    : specs.map(({ value }) => value).join(' || ');
}
