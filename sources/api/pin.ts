import gt from 'semver/functions/gt.js';
import major from 'semver/functions/major.js';
import satisfies from 'semver/functions/satisfies.js';
import intersects from 'semver/ranges/intersects.js';
import { isOffline, PackbridgeError } from '../base/error.js';
import { type Algorithm, type Hash, parseHash } from '../base/hash.js';
import { digestsOf, type Entry, requiredNodeOf } from '../cache/entry.js';
import { hasTwoBuilds } from '../cache/entry-folder.js';
import { ensureInstalled } from '../install/install.js';
import {
  allows,
  checkDevEngines,
  type DevEngine,
  onOtherManager,
  readDevEngines,
} from '../project/dev-engines.js';
import { editManifest, type FieldChange } from '../project/edit.js';
import type { Manifest } from '../project/manifest.js';
import { choosePinTarget } from '../project/pin-target.js';
import { formatReference, formatSpec, isUrl, type Spec } from '../project/spec.js';
import { type Release, releaseId } from '../registry/release.js';
import { allowedRange } from '../resolve/pin.js';
import { pinOf, type Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import { runsOn } from '../resolve/version-query.js';
import { warn } from '../settings/context.js';
import { pureRuntime } from '../tools/tool.js';
import { announce } from './install.js';
import { pinRuntime } from './pin-runtime.js';
import { projectManager } from './project.js';
import { noPin, runningNode } from './resolve.js';
import type { Pinned, PinOptions } from './types.js';

type HashChoice = PinOptions['hash'];

/** Resolves a spec, downloads it, and writes the exact release into the project. */
export async function pinSpec(session: Session, spec: Spec, hash: HashChoice): Promise<Pinned> {
  const runtime = pureRuntime(spec.name);
  if (runtime) return pinRuntime(session, runtime, spec);
  const manifest = await choosePinTarget(session, session.project);
  const devEngines = readDevEngines(session, manifest, 'packageManager');
  const allowed = devEngines.some((entry) => isExactFor(entry, spec.name))
    ? undefined
    : allowedRange({ devEngines }, spec.name);
  // A range outside `devEngines` is resolved as it stands, so that the error can name the real conflict.
  const within = allowed && (spec.kind !== 'range' || intersects(allowed, spec.value)) ? allowed : undefined;
  const node = spec.kind === 'any' ? await runningNode(session) : undefined;
  return writePin(
    session,
    manifest,
    devEngines,
    await resolveSpec(session, spec, { fresh: true, within, node }),
    hash,
  );
}

/** Pins the newest release within the project's range, or else within its present major. */
export async function pinNewest(session: Session, hash: HashChoice): Promise<Pinned> {
  const pin = pinOf(session);
  if (!pin) throw noPin(session);
  const { name } = projectManager(session);
  const current = pin.specs.find((spec) => spec.name === name) ?? pin.specs[0];
  if (current.kind === 'url') {
    const message = `${formatSpec(current)} is a URL, so it has no newer release to look for.`;
    throw new PackbridgeError('SPEC_INVALID', message, `Run \`packbridge use ${name}@<version or URL>\`.`);
  }
  const ranges = pin.devEngines
    .map(({ spec }) => spec)
    .filter((spec) => spec.name === name && spec.kind === 'range');
  const sameLine: Spec =
    current.kind === 'version' ? { name, kind: 'range', value: `${major(current.value)}.x` } : current;
  const wanted: Spec =
    ranges.length > 0
      ? { name, kind: 'range', value: ranges.map(({ value }) => value).join(' || ') }
      : sameLine;

  const manifest = await choosePinTarget(session, session.project);
  const newest = await resolveSpec(session, wanted, { fresh: true, node: await runningNode(session) });
  // A prerelease, or a release that a lagging mirror lacks, is never traded for an older one.
  const isAhead =
    current.kind === 'version' &&
    gt(current.value, newest.version) &&
    satisfies(current.value, wanted.value, { includePrerelease: true });
  const release = isAhead ? { name, version: current.value, hash: current.hash } : newest;
  return writePin(session, manifest, readDevEngines(session, manifest, 'packageManager'), release, hash);
}

async function writePin(
  session: Session,
  manifest: Manifest,
  devEngines: DevEngine[],
  release: Release,
  choice: HashChoice,
): Promise<Pinned> {
  const { name, version } = release;
  const spec: Spec = { name, kind: isUrl(version) ? 'url' : 'version', value: version };
  const exact = devEngines.filter((entry) => isExactFor(entry, name));
  const isAllowed = devEngines.some((entry) => allows(entry, spec));
  const updated = exact.find((entry) => allows(entry, spec)) ?? (isAllowed ? undefined : exact[0]);
  announce(session, release);
  const isOther = devEngines.length > 0 && devEngines.every((entry) => entry.spec.name !== name);
  if (!updated)
    checkDevEngines(session, manifest, devEngines, spec, isOther ? onOtherManager(devEngines) : undefined);

  const reference = formatReference(version, await hashFor(session, release, choice));
  const changes: FieldChange[] = updated ? [[[...updated.path, 'version'], reference]] : [];
  // A range in `devEngines` is a rule that someone wrote, so it stays, and `packageManager` holds the pin.
  const isOnlyEntry = updated && devEngines.filter((entry) => entry.spec.name === name).length === 1;
  if (manifest.data.packageManager || !isOnlyEntry)
    changes.push([['packageManager'], `${name}@${reference}`]);
  await editManifest(manifest, changes);

  const earlier = manifest.data.packageManager || (devEngines[0] && formatSpec(devEngines[0].spec));
  return {
    name,
    version,
    reference,
    path: manifest.path,
    ...(typeof earlier === 'string' && { previous: earlier }),
  };
}

/** Installs the release, which checks any hash that came with it, and gives the hash to write. */
async function hashFor(session: Session, release: Release, choice: HashChoice): Promise<Hash | undefined> {
  const options = { destination: 'any-cache' } as const;
  let { entry } = await ensureInstalled(session, release, options);
  await warnOfNode(session, entry);
  if (choice === 'none') return undefined;
  if (!choice && release.hash) return release.hash;
  if (hasTwoBuilds(release)) {
    const problem =
      "Yarn's site and the registry have different bytes for it, so Corepack would refuse either hash somewhere";
    warn(
      session,
      `${releaseId(release)} is pinned without a hash: ${problem}. Choose another version to have one.`,
    );
    return undefined;
  }
  const algorithm: Algorithm = choice ?? 'sha512';
  try {
    // Corepack's entries have one digest only.
    if (!digestsOf(entry)[algorithm]) {
      const { fetchRelease } = await import('../install/fetch.js');
      ({ entry } = await fetchRelease(session, release, options, async () => undefined));
    }
  } catch (error) {
    if (choice || !isOffline(error)) throw error;
  }
  const digest = digestsOf(entry)[algorithm];
  return digest ? { algorithm, digest } : parseHash(entry.marker.hash);
}

async function warnOfNode(session: Session, entry: Entry): Promise<void> {
  const [node, required] = [await runningNode(session), requiredNodeOf(session.inputs, entry)];
  if (runsOn(session, node, required)) return;
  warn(
    session,
    `${releaseId(entry)} needs Node ${required}, but Node is ${node} here. \`packbridge use node@<version>\` pins another.`,
  );
}

function isExactFor({ spec }: DevEngine, name: string): boolean {
  return spec.name === name && (spec.kind === 'version' || spec.kind === 'url');
}
