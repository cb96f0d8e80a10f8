import gt from 'semver/functions/gt.js';
import major from 'semver/functions/major.js';
import satisfies from 'semver/functions/satisfies.js';
import { PackbridgeError } from '../base/error.js';
import { findToolByAnyName, getTool, RUNTIMES, type Tool } from '../config/catalog/tool.js';
import { type Release, releaseId } from '../download/registry/release.js';
import { choosePinTarget } from '../project/edit/manifest.js';
import { writeVersion } from '../project/edit/place.js';
import { formatSpec, parseSpec, type Spec } from '../project/manifest/spec.js';
import { findOtherLock } from '../project/places/other-locks.js';
import type { Place } from '../project/places/place.js';
import { allowing, enforcedRange, isManifestPin, isOpen } from '../project/places/place.js';
import { chooseNode } from '../resolve/node.js';
import { resolvePin } from '../resolve/pin.js';
import { managerPins, type Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import { findLink } from '../store/cache/links.js';
import { announce, installChosen } from './installing.js';
import { assertLockReadable, hasLock } from './locking.js';
import { finishPin, type HashChoice, writePin } from './pinning.js';
import type { Pinned } from './public-types.js';
import { noPin, projectManager, projectPins, resolveName } from './toolchain.js';

/** How far a pin is behind. */
interface PinStatus {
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
export async function findOutdated(session: Session): Promise<PinStatus[]> {
  const pins = await projectPins(session);
  if (pins.length === 0 && managerPins(session).length === 0) throw noPin(session);
  const published = pins.filter(({ specs: [spec] }) => spec.kind !== 'url' && !findLink(session, spec));
  return Promise.all(published.map((pin) => statusOf(session, pin)));
}

/** What `up` would do. */
export async function previewUpdates(session: Session, names: readonly string[]): Promise<PinStatus[]> {
  return Promise.all((await pinsToUpdate(session, names)).map((pin) => statusOf(session, pin)));
}

/** The pins of the given names, or else that of the project's manager, or where it has none those of its runtimes. */
export async function pinsToUpdate(session: Session, written: readonly string[]): Promise<Place[]> {
  const names = written.map((name) => findToolByAnyName(name)?.name ?? name);
  const inManifest = managerPins(session);
  const own =
    inManifest.length > 0 ? projectManager(session).name : (await projectPins(session, []))[0]?.name;
  const isWanted = ({ name }: Tool): boolean => (names.length > 0 ? names.includes(name) : !own);
  const pins = await projectPins(session, RUNTIMES.filter(isWanted));
  const wanted = names.length > 0 ? names : own || pins.length === 0 ? [own] : pins.map(({ name }) => name);
  return [...new Set(wanted)].map((name) => {
    const pin = [...pins, ...inManifest].find((candidate) => candidate.name === name);
    if (pin) return pin;
    if (!name) throw noPin(session);
    throw new PackbridgeError(
      'PIN_MISSING',
      `Nothing pins ${getTool(name).name} for ${session.inputs.cwd}.`,
      `Pin it with \`packbridge use ${name}\`.`,
    );
  });
}

/** Moves a pin to the newest release of its line. */
export async function updatePin(session: Session, pin: Place, hash: HashChoice): Promise<Pinned> {
  await assertLockReadable(session);
  const release = await newestInLine(session, pin);
  const pinned = await (isManifestPin(pin)
    ? writePin(session, await choosePinTarget(session, session.project), release, hash)
    : updateVersionFile(session, pin, release));
  await finishPin(session, pinned);
  return pinned;
}

/**
 * Moves a pin in a version file. A name such as `lts/*`, or a range in the manifest, is left as written: the
 * download and the lock then give it its new version.
 */
async function updateVersionFile(session: Session, pin: Place, release: Release): Promise<Pinned> {
  const { name, version } = release;
  const stays = pin.role === 'limits' || pin.specs[0].kind === 'tag';
  if (stays) await assertFreeToMove(session, pin, release);
  announce(session, release);
  await installChosen(session, release);
  if (!stays) await writeVersion(session, getTool(name), pin, version);
  return { name, version, reference: version, path: pin.path, previous: formatSpec(pin.specs[0]) };
}

/** What pnpm or mise has locked outranks anything that `up` could write. */
async function assertFreeToMove(session: Session, pin: Place, release: Release): Promise<void> {
  const lock = await findOtherLock(session, pin);
  const version = lock?.specs[0].value ?? '';
  if (!lock || version === release.version || !allowing(pin, version)) return;
  const [owner, command] = lock.kind === 'mise-lock' ? ['mise', 'upgrade'] : ['pnpm', 'update'];
  throw new PackbridgeError(
    'LOCK_OUTDATED',
    `${lock.path} locks ${pin.name} ${version}, and only ${owner} changes that.`,
    `Run \`${owner} ${command}\`, or pin the version with \`packbridge use ${releaseId(release)}\`.`,
  );
}

async function statusOf(session: Session, pin: Place): Promise<PinStatus> {
  const { name, path, specs } = pin;

  const current = (await (isOpen(pin) ? resolveName(session, name) : resolvePin(session, pin))).release
    .version;
  const { version } = await newestInLine(session, pin);
  const latest = await resolveSpec(session, parseSpec(`${name}@latest`), { fresh: true });
  const text = specs.map(({ value }) => value || '*').join(' || ');
  return {
    name,
    path,
    pin: text,
    current,
    wanted: gt(version, current) ? version : current,
    latest: latest.version,
  };
}

/** The line is the range in `devEngines.packageManager`, else the pin's own range, else its major version. */
async function newestInLine(session: Session, pin: Place): Promise<Release> {
  const {
    name,
    specs: [current],
  } = pin;
  if (current.kind === 'url') {
    const message = `${formatSpec(current)} is a URL, so it has no newer release to look for.`;
    throw new PackbridgeError('SPEC_INVALID', message, `Run \`packbridge use ${name}@<version or URL>\`.`);
  }
  const rules = isManifestPin(pin) && (pin.kind === 'packageManager' ? pin.limit : pin);
  const ranges = (rules ? rules.specs : []).filter(({ kind }) => kind === 'range').map(({ value }) => value);
  const own: Spec =
    current.kind === 'version' ? { name, kind: 'range', value: `${major(current.value)}.x` } : current;
  const line: Spec = ranges.length > 0 ? { name, kind: 'range', value: ranges.join(' || ') } : own;
  const node = line.kind === 'any' ? await chooseNode(session) : undefined;
  const newest = await resolveSpec(session, line, {
    fresh: true,
    node,
    // Once a lock has chosen the major version, this machine's default must not take it back.
    ignoresDefault: await hasLock(session),
    within: isManifestPin(pin) ? undefined : enforcedRange(pin.limit),
  });
  // A prerelease, or a release that a lagging mirror lacks, is never traded for an older one.
  const isAhead =
    current.kind === 'version' &&
    gt(current.value, newest.version) &&
    satisfies(current.value, line.value, { includePrerelease: true });
  return isAhead ? { name, version: current.value, hash: current.hash } : newest;
}
