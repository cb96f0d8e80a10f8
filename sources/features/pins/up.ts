// `up` and `outdated`: find the newest release of each pin's line.

import gt from 'semver/functions/gt.js';
import major from 'semver/functions/major.js';
import satisfies from 'semver/functions/satisfies.js';
import { needsNetwork, PackbridgeError } from '../../base/error.js';
import { isInside } from '../../base/folders.js';
import { findToolByAnyName, getTool, lineOf, RUNTIMES } from '../../config/catalog/tool.js';
import { warn } from '../../config/context.js';
import { releaseId } from '../../download/registry/release.js';
import type { Spec } from '../../project/manifest/spec.js';
import { formatSpec, parseSpec } from '../../project/manifest/spec.js';
import { listPlaces, membersPins } from '../../project/places/list.js';
import { findOtherLock } from '../../project/places/other-locks.js';
import type { Place } from '../../project/places/place.js';
import { agree, isExact, isManifestPin, isOpen, validated } from '../../project/places/place.js';
import { resolveLocked } from '../../resolve/locked.js';
import { nodeToChooseFor } from '../../resolve/node.js';
import { resolvePin } from '../../resolve/pin.js';
import type { Session } from '../../resolve/session.js';
import { ignoringOutdatedLock, managerPins, snapshotOf } from '../../resolve/session.js';
import { resolveSpec } from '../../resolve/spec.js';
import { findLink } from '../../store/cache/links.js';
import { hasLock } from '../locking.js';
import { listWorkspace, sessionsOfMembers } from '../members.js';
import type { PinOptions } from '../public-types.js';
import { noPin, projectManager, projectPins, resolveName } from '../toolchain.js';
import type { Move } from './move.js';
import {
  copiesOf,
  excludes,
  isAhead,
  isBorrowed,
  isManagerPin,
  isWritten,
  limitsOf,
  membersOwnPins,
  newestWithin,
  nodeAfter,
  nodeFirst,
  noteWorkspaceRoot,
  originalOf,
  repeats,
} from './move.js';

/** How far a pin is behind. */
export interface PinStatus {
  readonly name: string;
  readonly path: string;
  /** As it is written. */
  readonly pin: string;
  readonly current: string;
  /** The newest release in its line, which `up` moves it to. */
  readonly wanted: string;
  readonly latest: string;
}

/** Every pin that names a published release, against what the registry has. */
export async function findOutdated(outer: Session, isRecursive: boolean): Promise<PinStatus[]> {
  const session = await snapshotOf(outer);
  const own = await Promise.all((await projectPins(session)).map((pin) => originalOf(session, pin)));
  const ofMembers = await membersToCover(session, [], isRecursive);
  if (own.length + ofMembers.length === 0 && managerPins(session).length === 0) throw noPin(session);
  const sessionFor = await sessionsOfMembers(session, await listPlaces(session, session.inputs.cwd));

  // Of the members that share a session, the first stands for all.
  const firsts = new Map<string, Place>();
  const pins: { pin: Place; first: Place }[] = own
    .filter((pin) => isPublished(session, pin))
    .map((pin) => ({ pin, first: pin }));
  for (const pin of ofMembers) {
    const key = `${pin.name} ${(await sessionFor(pin.folder)).inputs.cwd}`;
    const first = firsts.get(key) ?? pin;
    firsts.set(key, first);
    pins.push({ pin, first });
  }
  const moves: Move[] = [];
  for (const pin of new Set(pins.map(({ first }) => first)))
    moves.push(await planMove(session, pin, moves).catch(needsNetwork));
  const statuses = new Map(
    await Promise.all(moves.map(async (move) => [move.target, await statusOf(move)] as const)),
  );
  return pins.map(({ pin, first }) => ({ ...(statuses.get(first) as PinStatus), path: pin.path }));
}

/** Plans a move for the pins of the given names, or else for the project's manager, or where it has none for its runtimes. */
export async function planUp(
  session: Session,
  written: readonly string[],
  { isRecursive, hash }: { readonly isRecursive: boolean } & Pick<PinOptions, 'hash'>,
): Promise<Move[]> {
  const names = written.map((name) => findToolByAnyName(name)?.name ?? name);
  const inManifest = managerPins(session);
  const manager =
    inManifest.length > 0 ? projectManager(session).name : (await projectPins(session, []))[0]?.name;
  const wanted = names.length > 0 ? names : manager ? [manager] : RUNTIMES.map(({ name }) => name);
  const all = [
    ...(await projectPins(
      session,
      RUNTIMES.filter(({ name }) => wanted.includes(name)),
    )),
    ...inManifest,
  ];
  const own = [...new Set(wanted)].flatMap((name) => all.find((pin) => pin.name === name) ?? []);
  const pins = [...own, ...(await membersToCover(session, names, isRecursive))];
  const missing = names.find((name) => pins.every((pin) => pin.name !== name));
  if (missing) {
    const message = `Nothing pins ${getTool(missing).name} for ${session.inputs.cwd}.`;
    throw new PackbridgeError('PIN_MISSING', message, `Pin it with \`packbridge use ${missing}\`.`);
  }
  if (pins.length === 0) throw noPin(session);
  const moves: Move[] = [];
  for (const pin of nodeFirst(pins))
    moves.push(
      await (own.includes(pin) ? planOwnMove(session, pin, moves, hash) : planMove(session, pin, moves)),
    );
  for (const pin of isRecursive ? await pinsLeftBehind(session, moves) : [])
    moves.push(await planMove(session, pin, moves));
  for (const move of moves) await assertFreeToMove(move);
  for (const { target, release, keepsText } of moves) {
    if (!keepsText && target.specs[0].value !== release.version)
      await noteWorkspaceRoot(session, target, `run \`packbridge use --here ${releaseId(release)}\``);
  }
  return moves;
}

export async function statusOf(move: Move): Promise<PinStatus> {
  const { session, release, target } = move;
  const { name, path, specs } = target;
  const current = await currentVersion(session, target);
  const latest = await resolveSpec(session, parseSpec(`${name}@latest`), { fresh: true });
  const pin = specs.map(({ value }) => value || '*').join(' || ');
  return {
    name,
    path,
    pin,
    current,
    wanted: release.version,
    latest: latest.version,
  };
}

/** The version that a pin stands for before its move. */
export async function currentVersion(session: Session, pin: Place): Promise<string> {
  if (isExact(pin)) return pin.specs[0].value;
  return (
    await (isOpen(pin)
      ? resolveName(session, pin.name)
      : resolvePin(ignoringOutdatedLock(session), pin, {
          node: await nodeToChooseFor(session, pin.specs[0]),
        }))
  ).release.version;
}

/** The members' own pins for some names, or for all. Unless the command is recursive, it only says that there are some. */
async function membersToCover(
  session: Session,
  names: readonly string[],
  isRecursive: boolean,
): Promise<Place[]> {
  const all = membersOwnPins(session, await listWorkspace(await snapshotOf(session), session.inputs.cwd));
  const pins = all.filter(({ name }) => names.length === 0 || names.includes(name));
  if (isRecursive) return pins.map(validated).filter((pin) => isPublished(session, pin));
  const count = new Set(pins.map(({ folder }) => folder)).size;
  const members = count === 1 ? 'A member has pins of its own' : `${count} members have pins of their own`;
  if (count > 0) warn(session, `${members}, which were not looked at. Add -r to cover them.`);
  return [];
}

/** The members' pins that repeat the root's, and cannot follow it. From then on they are pins of their own. */
async function pinsLeftBehind(session: Session, moves: readonly Move[]): Promise<Place[]> {
  const list = await listPlaces(session, session.inputs.cwd);
  const ofRoot = moves.filter(({ target }) => target.folder === list.root && isManagerPin(target));
  return membersPins(list).filter((pin) =>
    ofRoot.some(({ target, release }) => repeats(session, pin, target) && !canFollow(pin, release.version)),
  );
}

function canFollow(pin: Place, version: string): boolean {
  return !excludes(pin, version) && !isAhead(pin.specs[0], version);
}

function isPublished(session: Session, { specs: [spec] }: Place): boolean {
  return spec.kind !== 'url' && !findLink(session, spec);
}

/**
 * In a member that repeats its root's pin, the root's pin moves. A member that cannot follow moves by itself. One that has
 * the root's next release already stays on it, and the root is left alone, as with `use`.
 */
async function planOwnMove(
  session: Session,
  pin: Place,
  earlier: readonly Move[],
  hash: PinOptions['hash'],
): Promise<Move> {
  const move = await planMove(session, await originalOf(session, pin), earlier);
  if (move.target === pin || isBorrowed(session, pin)) return move;
  const { version } = move.release;
  if (!canFollow(pin, version)) return planMove(session, pin, earlier);
  return isWritten(pin, version, hash)
    ? { ...move, session, target: pin, old: pin, keepsText: keepsText(pin, version) }
    : move;
}

async function planMove(outer: Session, pin: Place, earlier: readonly Move[]): Promise<Move> {
  const session = isInside(pin.folder, outer.inputs.cwd) ? outer : await outer.open(pin.folder);
  const list = await listPlaces(session, pin.folder);
  const { name } = pin;
  const { version, heldBy } = await newestInLine(session, pin, limitsOf(list, pin), earlier);
  // The hash that the project has for a version stays, and the download has to match it.
  const stated = [pin, ...copiesOf(session, list, pin, isManagerPin(pin)).map(({ place }) => place)].flatMap(
    ({ specs }) => specs,
  );
  const hash = stated.find((spec) => spec.value === version && spec.hash)?.hash;
  return {
    session,
    release: { name, version, hash },
    target: pin,
    old: pin,
    keepsText: keepsText(pin, version),
    isUpdate: true,
    heldBy,
  };
}

/** The line is the range in `devEngines.packageManager`, else the pin's own range, else its major version. */
async function newestInLine(
  session: Session,
  pin: Place,
  limits: readonly Place[],
  earlier: readonly Move[],
): Promise<{ version: string } & Pick<Move, 'heldBy'>> {
  const {
    name,
    specs: [current],
  } = pin;
  if (current.kind === 'url') {
    const message = `${formatSpec(current)} is a URL, so it has no newer release to look for.`;
    throw new PackbridgeError('SPEC_INVALID', message, `Run \`packbridge use ${name}@<version or URL>\`.`);
  }
  const devEngines = [pin.limit, pin].find((place) => place?.kind === 'devEngines.packageManager');
  const ranges = (devEngines?.specs ?? []).filter(({ kind }) => kind === 'range').map(({ value }) => value);
  const own: Spec =
    current.kind === 'version' ? { name, kind: 'range', value: `${major(current.value)}.x` } : current;
  const line: Spec = ranges.length > 0 ? { name, kind: 'range', value: ranges.join(' || ') } : own;
  const { release, heldBy } = await newestWithin(session, line, limits, (limit) => agree(limit, pin), {
    node: await nodeAfter(session, earlier, line),
    // Once a lock has chosen the major version, this machine's default must not take it back.
    ignoresDefault: await hasLock(session),
  });
  // What runs now is never traded for an older release: it may be a prerelease, or one that a lagging mirror lacks.
  const floor = await versionToKeep(session, pin, release.version);
  const isAhead =
    floor &&
    gt(floor, release.version) &&
    satisfies(floor, line.kind === 'range' ? line.value : '*', { includePrerelease: true });
  return isAhead ? { version: floor } : { version: release.version, heldBy };
}

/** The pinned or locked version. What is merely cached counts only where the pin keeps its text, since it would go on running. */
async function versionToKeep(session: Session, pin: Place, newest: string): Promise<string | undefined> {
  if (isExact(pin) || keepsText(pin, newest)) return currentVersion(session, pin);
  return (await resolveLocked(ignoringOutdatedLock(session), pin))?.release.version;
}

/**
 * A name such as `lts/*`, and a range for a runtime in the manifest, are left as written. A manager's range in
 * `devEngines` gets an exact `packageManager` beside it, unless that release would warn of the two on every install.
 */
function keepsText(pin: Place, version: string): boolean {
  if (!isManifestPin(pin)) return pin.role === 'limits' || pin.specs[0].kind === 'tag';
  return pin.role === 'limits' && Boolean(lineOf(pin.name, version)?.warnsOfTwoFields);
}

/** What pnpm or mise has locked for a runtime's range outranks anything that `up` could write. */
async function assertFreeToMove({ session, target, release, keepsText }: Move): Promise<void> {
  const lock = keepsText && !isManifestPin(target) ? await findOtherLock(session, target) : undefined;
  if (!lock || lock.specs[0].value === release.version) return;
  const [owner, command] = lock.kind === 'mise-lock' ? ['mise', 'upgrade'] : ['pnpm', 'update'];
  throw new PackbridgeError(
    'LOCK_OUTDATED',
    `${lock.path} locks ${release.name} ${lock.specs[0].value}, and only ${owner} changes that.`,
    `Run \`${owner} ${command}\`, or pin the version with \`packbridge use ${releaseId(release)}\`.`,
  );
}
