// A move takes one pin to one release. This file says which places move with a pin, and which limit it.

import { dirname } from 'node:path';
import gt from 'semver/functions/gt.js';
import intersects from 'semver/ranges/intersects.js';
import { hasCode, PackbridgeError } from '../../base/error.js';
import { isInside } from '../../base/folders.js';
import { findRuntime, NODE } from '../../config/catalog/tool.js';
import { warn } from '../../config/context.js';
import type { Release } from '../../download/registry/release.js';
import type { Spec } from '../../project/manifest/spec.js';
import { workspaceRoot } from '../../project/manifest/workspace.js';
import type { PlaceList } from '../../project/places/list.js';
import { listPlaces, membersPins, pinsAt, placesOf } from '../../project/places/list.js';
import type { Place } from '../../project/places/place.js';
import {
  agree,
  allowing,
  allowsButForLimit,
  describeDemand,
  enforcedRanges,
  isExact,
  isManifestPin,
  isOpen,
  isSamePlace,
  rangeOf,
} from '../../project/places/place.js';
import type { ManagersNode } from '../../resolve/choice/rules.js';
import { followsNodePins, nodeToChooseFor } from '../../resolve/node.js';
import type { Session } from '../../resolve/session.js';
import type { SpecOptions } from '../../resolve/spec.js';
import { resolveSpec } from '../../resolve/spec.js';
import type { PinOptions } from '../public-types.js';

/** The algorithm of a pin's hash, unless the user names one. */
export const DEFAULT_HASH = 'sha512';

export interface Move {
  /** The session in which the pin decides. Its settings say where the release comes from. */
  readonly session: Session;
  readonly release: Release;
  /** Where the new pin goes. It is an open place if the project has none there yet. */
  readonly target: Place;
  /** The pin that has held until now. */
  readonly old: Place | undefined;
  /** The pin keeps its text, such as `lts/*`. The download and the locks give it the new version. */
  readonly keepsText?: boolean;
  /** `up` planned it, so a place that has this very version keeps its hash. */
  readonly isUpdate?: boolean;
  /** A limit that kept it from a newer release. */
  readonly heldBy?: Place | undefined;
  /** `release.version` is the name of a link to a local build, so there is nothing to download. */
  readonly isLink?: boolean;
}

/** An exact version that moves with the pin. `alternative` is its index in the place. */
export interface Copy {
  readonly place: Place;
  readonly alternative: number;
  /** It gets the pin's hash, or none if the pin has none. Any other place has a hash only if it had one. */
  readonly takesPinsHash?: boolean;
}

/** The exact versions that a pin allows: in its own folder, and for a manager in the members too. */
export function copiesOf({ inputs }: Session, list: PlaceList, pin: Place, isManager: boolean): Copy[] {
  return placesOf(list, pin.name)
    .filter((place) => place.role !== 'locks' && (isManager || place.folder === list.root))
    .filter(({ path }) => isInside(list.root, inputs.realPath(path)))
    .map((place) => ({ place, alternative: place.specs.findIndex((spec) => isCopyOf(pin, spec)) }))
    .filter(({ alternative }) => alternative !== -1);
}

/** Whether a place's file belongs to another folder, which it reaches through `volta.extends` or a link. */
export function isBorrowed({ inputs }: Session, { folder, path }: Place): boolean {
  return !isInside(folder, inputs.realPath(path));
}

function isCopyOf(pin: Place, { name, kind, value }: Spec): boolean {
  if (name !== pin.name) return false;
  if (kind === 'url') return pin.specs.some((spec) => spec.value === value);
  return kind === 'version' && rangeOf(pin) !== undefined && allowing(pin, value) !== undefined;
}

/** The ranges that the manager will hold a pin's release to. A member with its own pin for a runtime has no say. */
export function limitsOf(list: PlaceList, pin: Place): Place[] {
  const follows = ({ folder }: Place): boolean =>
    isManagerPin(pin) ||
    pinsAt(list, folder).every((other) => other.name !== pin.name || other.folder === list.root);
  return placesOf(list, pin.name).filter(
    (place) =>
      place.role === 'limits' &&
      place.onFail !== 'ignore' &&
      place.specs.some(({ kind }) => kind === 'range') &&
      !isSamePlace(place, pin) &&
      follows(place),
  );
}

/** Bun is the project's manager only if the manifest says so. */
export function isManagerPin(pin: Place): boolean {
  return isManifestPin(pin) || !findRuntime(pin.name);
}

/** For a member's pin that only repeats the root's, the root's. For any other pin, that pin. */
export async function originalOf(session: Session, pin: Place): Promise<Place> {
  const mayRepeat = isManagerPin(pin) || isBorrowed(session, pin);
  const root = mayRepeat ? await workspaceRoot(session.inputs, pin.folder) : pin.folder;
  const ofRoot = root === pin.folder ? [] : pinsAt(await listPlaces(session, root, []), root);
  return ofRoot.find((other) => repeats(session, pin, other)) ?? pin;
}

/** Says so if a command in a member moves a pin of the workspace's root. */
export async function noteWorkspaceRoot(
  session: Session,
  { name, folder }: Place,
  remedy: string,
): Promise<void> {
  const member = session.project.manifests()[0]?.folder;
  if (!member || isInside(member, folder) || (await workspaceRoot(session.inputs, member)) === member) return;
  warn(
    session,
    `This moves ${name} for the whole workspace, in ${folder}. To pin only ${member}, ${remedy}.`,
  );
}

/** Whether a member's pin is valid, agrees with its root's, and either is for the manager or lies in one of the root's files. */
export function repeats(session: Session, pin: Place, ofRoot: Place): boolean {
  if (pin.name !== ofRoot.name || pin.problem || ofRoot.problem || isOpen(ofRoot)) return false;
  // `^10` beside an exact version in `devEngines` stands for that version.
  const stated = [pin, pin.limit].find((place) => place && isExact(place));
  if (!(stated ? isCopyOf(ofRoot, stated.specs[0]) : isOpen(pin) || agree(pin, ofRoot))) return false;
  return isManagerPin(ofRoot) || dirname(session.inputs.realPath(pin.path)) === ofRoot.folder;
}

/** Whether a manager's pin already reads as a move to this version would write it. */
export function isWritten(pin: Place, version: string, hash: PinOptions['hash'] = DEFAULT_HASH): boolean {
  const [spec] = pin.specs;
  return spec.value === version && (!isManifestPin(pin) || (spec.hash?.algorithm ?? 'none') === hash);
}

/** Whether a range keeps a pin from a version: the pin's own, or the one beside it in `devEngines`. */
export function excludes(pin: Place, version: string): boolean {
  const isOutside = (place: Place | undefined): boolean =>
    place !== undefined && !isExact(place) && !isOpen(place) && !allowsButForLimit(place, version);
  return isOutside(pin) || (enforcedRanges(pin.limit).length > 0 && isOutside(pin.limit));
}

export function isAhead({ kind, value }: Spec, version: string): boolean {
  return kind === 'version' && gt(value, version);
}

/** The newest release for a spec within as many limits as can be met. If no release meets them all, only `firm` ones count. */
export async function newestWithin(
  session: Session,
  spec: Spec,
  limits: readonly Place[],
  isFirm: (limit: Place) => boolean,
  options: SpecOptions,
): Promise<Pick<Move, 'release' | 'heldBy'>> {
  const range = spec.kind === 'range' ? spec.value : '*';
  const within = (some: readonly Place[]): Promise<Release> => {
    // A range outside a limit is resolved as it stands, so that the message can name the real conflict.
    const ranges = new Set(
      some.flatMap((limit) => rangeOf(limit) ?? []).filter((other) => intersects(range, other)),
    );
    return resolveSpec(session, spec, { ...options, fresh: true, within: [...ranges] });
  };
  const newest = await within([]);
  if (limits.length === 0) return { release: newest };
  const release = await within(limits).catch((error) => {
    if (!hasCode(error, 'VERSION_NOT_FOUND')) throw error;
    const firm = limits.filter(isFirm);
    if (firm.length === limits.length) throw namingLimits(error, firm);
    return within(firm).catch((reason) => Promise.reject(namingLimits(reason, firm)));
  });
  return {
    release,
    heldBy: limits.find((limit) => allowing(limit, release.version) && !allowing(limit, newest.version)),
  };
}

/** Where a spec has releases and its limits leave none, the error has to name them. */
function namingLimits(error: unknown, limits: readonly Place[]): unknown {
  if (!hasCode(error, 'VERSION_NOT_FOUND')) return error;
  const demands = new Map(limits.map((limit) => [rangeOf(limit), describeDemand(limit)]));
  const message = `${error.message} The limits are that ${[...demands.values()].join(', and that ')}.`;
  return new PackbridgeError(error.code, message, `Widen a limit. ${error.hint}`);
}

/** Node goes first, since a manager is chosen for it and installs on it. */
export function nodeFirst<Item extends { readonly name: string }>(items: readonly Item[]): Item[] {
  return items.toSorted((a, b) => Number(b.name === NODE.name) - Number(a.name === NODE.name));
}

/** The Node that a manager will run on once some moves are made. */
export async function nodeAfter(
  session: Session,
  moves: readonly Move[],
  spec: Spec,
): Promise<ManagersNode | undefined> {
  const isForHere = ({ release, target, isLink }: Move): boolean =>
    release.name === NODE.name && !isLink && isInside(target.folder, session.inputs.cwd);
  const { release } = (followsNodePins(session) && moves.findLast(isForHere)) || {};
  return release ? { release, version: () => release.version } : nodeToChooseFor(session, spec);
}

/** The members' pins that do not merely repeat the root's. A file that several members extend counts once. */
export function membersOwnPins(session: Session, list: PlaceList): Place[] {
  const ofRoot = pinsAt(list, list.root);
  const pins = membersPins(list).filter((pin) => !ofRoot.some((other) => repeats(session, pin, other)));
  return [...new Map(pins.map((pin) => [`${pin.name} ${pin.where}`, pin])).values()];
}
