import { join } from 'node:path';
import { ancestors } from '../base/folders.js';
import { NODE, type Tool } from '../config/catalog/tool.js';
import type { Release } from '../download/registry/release.js';
import type { LockedElsewhere } from '../project/lockfiles/pnpm-lock.js';
import { rangeOf } from '../project/version-files/find.js';
import { readMiseLock } from '../project/version-files/toml-files.js';
import { describeVersions, type VersionPin } from '../project/version-files/version-pin.js';
import { findCached } from '../store/cache/lookup.js';
import { allowing, type LockablePin, resolveLocked } from './locked.js';
import { addRequester, type Reason, type Resolution, resolveLinkedBuild } from './resolution.js';
import { installedIn, type SpecOptions } from './runtime-version.js';
import type { Session } from './session.js';
import { resolveAlternatives } from './spec.js';

export interface ResolvePinOptions extends Pick<SpecOptions, 'platform' | 'refreshesList'> {
  /** The release is to be stored, so one that is installed here will not do. */
  readonly download?: boolean;
}

/** The release for a pin: the locked one, else the best cached, else the installed Node if it fits, else the newest. */
export async function resolveVersionPin(
  session: Session,
  tool: Tool,
  pin: VersionPin,
  { platform, refreshesList, download }: ResolvePinOptions = {},
): Promise<Resolution> {
  const { specs, path } = pin;
  const linked = resolveLinkedBuild(session, specs[0], pinReason(pin));
  if (linked) return linked;

  const lockable = lockableVersionPin(tool, pin);
  const locked = await resolveLocked(session, lockable, await lockedElsewhere(session, tool, pin));
  const isAlias = specs.some(({ kind }) => kind === 'tag');
  const installed = download ? undefined : isAlias ? 'offline' : 'always';
  const { local: forRange, ...release }: Release & Pick<Resolution, 'local'> =
    locked?.release ??
    (await resolveAlternatives(session, specs, {
      within: lockable.within,
      platform,
      refreshesList,
      installed,
    }).catch(addRequester(path)));
  const isExact = locked || (specs.length === 1 && specs[0].kind === 'version');
  const mayBeInstalled = isExact && !download && Object.keys(release.lockedHashes ?? {}).length === 0;
  const local = mayBeInstalled ? await installedInPlaceOf(session, release) : forRange;
  const reason = locked?.reason ?? pinReason(pin);
  return {
    release,
    local,
    reason: local ? { ...reason, text: `${reason.text}, which the installed Node meets` } : reason,
  };
}

export function pinReason(pin: VersionPin): Reason {
  return { kind: 'pin', text: `${pin.where} asks for ${describeVersions(pin)}`, path: pin.path };
}

export function lockableVersionPin(
  tool: Tool,
  { specs, folder, where, rule, isPersonal }: VersionPin,
): LockablePin {
  return { specs, folder, where, isPersonal, within: rule && rangeOf(tool, rule) };
}

/** mise locks its own pins. pnpm locks the runtime that a manifest asks for, at the root of the workspace. */
export async function lockedElsewhere(
  session: Session,
  tool: Tool,
  pin: VersionPin,
): Promise<LockedElsewhere | undefined> {
  const [{ name, kind, value }] = pin.specs;
  if (pin.lockfile && kind !== 'version') {
    const versions = await readMiseLock(session, pin.lockfile, tool, value);
    const version = versions.find((candidate) => allowing(lockableVersionPin(tool, pin), candidate));
    if (version) return { path: pin.lockfile, version, hashes: {} };
  }
  if ((pin.rule ?? pin).kind !== 'engines') return undefined;
  const root = [...ancestors(pin.folder)].find((folder) =>
    session.inputs.isFile(join(folder, 'pnpm-lock.yaml')),
  );
  return root
    ? (await import('../project/lockfiles/pnpm-lock.js')).readLockedRuntime(session, root, pin.folder, name)
    : undefined;
}

/** The installed Node, if it is this very release and the cache lacks that. */
export async function installedInPlaceOf(
  session: Session,
  { name, version }: Release,
): Promise<Resolution['local']> {
  if (name !== NODE.name || (await findCached(session, { name, version }))) return undefined;
  return installedIn(session, NODE, [version])?.local;
}
