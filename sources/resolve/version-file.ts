import { join } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import validVersion from 'semver/functions/valid.js';
import { isInside } from '../base/folders.js';
import { dependOnVersion, installedNode } from '../base/installed-node.js';
import { findCached } from '../cache/lookup.js';
import type { LockedByPnpm } from '../lockfiles/pnpm-lock.js';
import type { Platform } from '../tools/platform.js';
import type { Tool } from '../tools/tool.js';
import { NODE } from '../tools/tool.js';
import { rangeOf } from '../version-files/find.js';
import type { VersionPin } from '../version-files/version-pin.js';
import { describeVersions } from '../version-files/version-pin.js';
import { chooseCached } from './choose.js';
import { resolveLinkedBuild } from './linked-build.js';
import type { LockablePin } from './locked.js';
import { resolveLocked } from './locked.js';
import type { Resolution } from './resolution.js';
import { addRequester } from './resolution.js';
import type { Session } from './session.js';
import { resolveAlternatives } from './spec.js';

export interface ResolvePinOptions {
  /** For another machine than this one. */
  readonly platform?: Platform | undefined;
  /** The release is to be stored, so one that is installed here will not do. */
  readonly download?: boolean;
}

/** The release for a pin: the locked one, else the best cached, else the installed Node if it fits, else the newest. */
export async function resolveVersionPin(
  session: Session,
  tool: Tool,
  pin: VersionPin,
  options: ResolvePinOptions = {},
): Promise<Resolution> {
  const { specs, path, where } = pin;
  const reason = { kind: 'pin', text: `${where} asks for ${describeVersions(pin)}`, path } as const;
  const linked = resolveLinkedBuild(session, specs[0], reason);
  if (linked) return linked;

  const lockable = lockableVersionPin(tool, pin);
  const locked = await resolveLocked(session, lockable, await lockedByPnpm(session, tool, pin));
  const hasDigests = Object.keys(locked?.release.lockedHashes ?? {}).length > 0;
  const range =
    locked?.release.version ?? (specs.some(({ kind }) => kind === 'tag') ? undefined : rangeOf(tool, pin));
  const ranges = [range ?? [], lockable.within ?? []].flat();
  const installed =
    range &&
    !hasDigests &&
    !options.download &&
    (await installedIn(session, tool, ranges, locked?.reason ?? reason));
  const ready = installed || locked;
  if (ready) return ready;

  const release = await resolveAlternatives(session, specs, {
    within: lockable.within,
    platform: options.platform,
  }).catch(addRequester(path));
  return { release, reason };
}

export function lockableVersionPin(tool: Tool, { specs, folder, where, rule }: VersionPin): LockablePin {
  return { specs, folder, where, within: rule && rangeOf(tool, rule) };
}

/** pnpm locks the runtime that a manifest asks for, at the root of the workspace. */
export async function lockedByPnpm(
  session: Session,
  { name }: Tool,
  pin: VersionPin,
): Promise<LockedByPnpm | undefined> {
  if ((pin.rule ?? pin).kind !== 'engines') return undefined;
  const roots = session.projectFolders.filter((folder) => isInside(folder, pin.folder));
  const root = [pin.folder, ...roots].find(
    (folder) => session.inputs.size(join(folder, 'pnpm-lock.yaml')) !== undefined,
  );
  return root
    ? (await import('../lockfiles/pnpm-lock.js')).readLockedRuntime(session, root, pin.folder, name)
    : undefined;
}

/** The installed Node, if it is in the ranges and no cached one is. */
export async function installedIn(
  session: Session,
  tool: Tool,
  ranges: readonly string[],
  reason: Resolution['reason'],
): Promise<Resolution | undefined> {
  const { name } = tool;
  if (tool !== NODE || (await isCached(session, tool, ranges))) return undefined;
  const node = installedNode(session.inputs, session.env);
  if (!node) return undefined;
  dependOnVersion(session.inputs, node);
  if (!ranges.every((range) => satisfies(node.version, range))) return undefined;
  return {
    release: { name, version: node.version },
    reason: { ...reason, text: `${reason.text}, which the installed Node meets` },
    local: { file: node.command, isInstalled: true },
  };
}

/** An exact version is looked up, so that the record does not depend on what else is cached. */
async function isCached(session: Session, tool: Tool, ranges: readonly string[]): Promise<boolean> {
  const version = validVersion(ranges[0]);
  const found = version
    ? findCached(session, { name: tool.name, version })
    : chooseCached(session, { tool, label: tool.name, ranges });
  return (await found) !== undefined;
}
