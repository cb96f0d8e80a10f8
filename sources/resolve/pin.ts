import { NODE } from '../config/catalog/tool.js';
import type { Release } from '../download/registry/release.js';
import type { Place } from '../project/places/place.js';
import { describeVersions, enforcedRanges, isExact } from '../project/places/place.js';
import { findCached } from '../store/cache/lookup.js';
import { installedIn } from './choice/runtime-version.js';
import { resolveLocked } from './locked.js';
import { addRequester, type Reason, type Resolution, resolveLinkedBuild } from './resolution.js';
import type { Session } from './session.js';
import type { SpecOptions } from './spec.js';
import { resolveAlternatives } from './spec.js';

export interface ResolvePinOptions extends Pick<SpecOptions, 'platform' | 'fresh' | 'node'> {
  /** The release is to be stored, so one that is installed here will not do. */
  readonly download?: boolean;
}

/** The release for a pin: the locked one, else the best cached, else the installed Node if it fits, else the newest. */
export async function resolvePin(
  session: Session,
  pin: Place,
  { platform, fresh, node, download }: ResolvePinOptions = {},
): Promise<Resolution> {
  const { specs, path } = pin;
  const linked = resolveLinkedBuild(session, specs[0], pinReason(pin));
  if (linked) return linked;
  const locked = await resolveLocked(session, pin);
  const isAlias = specs.some(({ kind }) => kind === 'tag');
  const installed = download ? undefined : isAlias ? 'offline' : 'always';
  const { local: forRange, ...release }: Release & Pick<Resolution, 'local'> =
    locked?.release ??
    (await resolveAlternatives(session, specs, {
      within: enforcedRanges(pin.limit),
      platform,
      fresh,
      node,
      installed,
    }).catch(addRequester(path)));

  const mayBeInstalled =
    (locked || isExact(pin)) && !download && Object.keys(release.lockedHashes ?? {}).length === 0;
  const local = mayBeInstalled ? await installedInPlaceOf(session, release) : forRange;
  const reason = locked?.reason ?? pinReason(pin);
  return {
    release,
    local,
    reason: local ? { ...reason, text: `${reason.text}, which the installed Node meets` } : reason,
  };
}

export function pinReason(pin: Place): Reason {
  return { kind: 'pin', text: `${pin.where} asks for ${describeVersions(pin)}`, path: pin.path };
}

/** The installed Node, if it is this very release and the cache lacks that. */
export async function installedInPlaceOf(
  session: Session,
  { name, version }: Release,
): Promise<Resolution['local']> {
  if (name !== NODE.name || (await findCached(session, { name, version }))) return undefined;
  return installedIn(session, NODE, [version])?.local;
}
