import { dirname } from 'node:path';
import intersects from 'semver/ranges/intersects.js';
import { isOffline } from '../base/error.js';
import { type Algorithm, type Hash, parseHash } from '../base/hash.js';
import { type Entry, requiredNodeOf } from '../cache/entry.js';
import { hasTwoBuilds } from '../cache/entry-folder.js';
import { editManifest, type FieldChange } from '../edit/manifest.js';
import { choosePinTarget } from '../edit/pin-target.js';
import { unlockOtherPnpm } from '../edit/pnpm-lock.js';
import { hashOfEntry } from '../install/install.js';
import {
  allows,
  checkDevEngines,
  type DevEngine,
  onOtherManager,
  readDevEngines,
} from '../project/dev-engines.js';
import type { Manifest } from '../project/manifest.js';
import { formatReference, formatSpec, isUrl, type Spec } from '../project/spec.js';
import { type Release, releaseId } from '../registry/release.js';
import { chooseNode } from '../resolve/node.js';
import { allowedRange } from '../resolve/pin.js';
import { pinsInManifest } from '../resolve/request.js';
import type { Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import { orWarn } from '../resolve/unpinned-manager.js';
import { runsOn } from '../resolve/version-query.js';
import type { Context } from '../settings/context.js';
import { warn } from '../settings/context.js';
import type { Tool } from '../tools/tool.js';
import { findTool, pureRuntime } from '../tools/tool.js';
import type { VersionPin } from '../version-files/version-pin.js';
import { announce, installChosen } from './install.js';
import { assertLockReadable, refreshLock } from './lock.js';
import { editablePin, pinInVersionFile } from './pin-version-file.js';
import type { Pinned, PinOptions } from './types.js';
import { yarnPathConflict } from './yarn-path.js';

export type HashChoice = PinOptions['hash'];

/** Resolves a spec, downloads it, and writes the exact release into the project. */
export async function pinSpec(session: Session, spec: Spec, hash: HashChoice): Promise<Pinned> {
  await assertLockReadable(session);
  const tool = findTool(spec.name);
  const existing = tool && (await versionFileToEdit(session, tool, spec, hash));
  const isElsewhere = tool && (existing || pureRuntime(tool.name));
  const pinned = await (isElsewhere
    ? pinInVersionFile(session, tool, spec, existing)
    : pinInManifest(session, spec, hash));
  await finishPin(session, pinned);
  return pinned;
}

/** Brings what depends on a pin up to date. The pin is written first, so that after a crash `lock` repairs the rest. */
export async function finishPin(session: Session, pinned: Pinned): Promise<void> {
  const conflict = await yarnPathConflict(session, pinned);
  if (conflict) warn(session, `${conflict.message} ${conflict.remedy}`);
  if (pinned.name === 'pnpm') await unlockOtherPnpm(session, dirname(pinned.path), pinned.version);
  await refreshLock(session, pinned);
}

/** A manager's pin stays in another tool's file unless a manifest has one too, or a hash has to be written. */
async function versionFileToEdit(
  session: Session,
  tool: Tool,
  spec: Spec,
  hash: HashChoice,
): Promise<VersionPin | undefined> {
  if (pureRuntime(tool.name)) return editablePin(session, tool);
  const { pinned } = session.project;
  const isInManifest = pinned && pinsInManifest(pinned, tool);
  if (isInManifest || spec.hash || spec.kind === 'url' || (hash && hash !== 'none')) return undefined;
  return orWarn(session, tool, () => editablePin(session, tool));
}

async function pinInManifest(session: Session, spec: Spec, hash: HashChoice): Promise<Pinned> {
  const manifest = await choosePinTarget(session, session.project);
  const devEngines = readDevEngines(session, manifest, 'packageManager');
  const allowed = devEngines.some((entry) => isExactFor(entry, spec.name))
    ? undefined
    : allowedRange({ devEngines }, spec.name);
  // A range outside `devEngines` is resolved as it stands, so that the error can name the real conflict.
  const within = allowed && (spec.kind !== 'range' || intersects(allowed, spec.value)) ? allowed : undefined;
  const node = spec.kind === 'any' ? await chooseNode(session) : undefined;
  return writePin(session, manifest, await resolveSpec(session, spec, { fresh: true, within, node }), hash);
}

export async function writePin(
  session: Session,
  manifest: Manifest,
  release: Release,
  choice: HashChoice,
): Promise<Pinned> {
  const { name, version } = release;
  announce(session, release);
  // A release that `devEngines` forbids is refused before it is downloaded.
  changesForPin(session, manifest, release, version);
  const reference = formatReference(version, await hashFor(session, release, choice));
  await editManifest(manifest.path, (now) =>
    changesForPin({ ...session, report: () => {} }, now, release, reference),
  );

  const [first] = readDevEngines({ ...session, report: () => {} }, manifest, 'packageManager');
  const earlier = manifest.data.packageManager || (first && formatSpec(first.spec));
  return {
    name,
    version,
    reference,
    path: manifest.path,
    ...(typeof earlier === 'string' && { previous: earlier }),
  };
}

function changesForPin(
  context: Context,
  manifest: Manifest,
  { name, version }: Release,
  reference: string,
): FieldChange[] {
  const devEngines = readDevEngines(context, manifest, 'packageManager');
  const spec: Spec = { name, kind: isUrl(version) ? 'url' : 'version', value: version };
  const exact = devEngines.filter((entry) => isExactFor(entry, name));
  const isAllowed = devEngines.some((entry) => allows(entry, spec));
  const updated = exact.find((entry) => allows(entry, spec)) ?? (isAllowed ? undefined : exact[0]);
  const isOther = devEngines.length > 0 && devEngines.every((entry) => entry.spec.name !== name);
  if (!updated)
    checkDevEngines(context, manifest, devEngines, spec, isOther ? onOtherManager(devEngines) : undefined);

  const changes: FieldChange[] = updated ? [[[...updated.path, 'version'], reference]] : [];
  // A range in `devEngines` is a rule that someone wrote, so it stays, and `packageManager` holds the pin.
  const isOnlyEntry = updated && devEngines.filter((entry) => entry.spec.name === name).length === 1;
  if (manifest.data.packageManager || !isOnlyEntry)
    changes.push([['packageManager'], `${name}@${reference}`]);
  return changes;
}

/** Installs the release, which checks any hash that came with it, and gives the hash to write. */
async function hashFor(session: Session, release: Release, choice: HashChoice): Promise<Hash | undefined> {
  const { entry } = await installChosen(session, release);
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
  return hashOfEntry(session, release, entry, algorithm).catch((error) => {
    if (choice || !isOffline(error)) throw error;
    return parseHash(entry.marker.hash);
  });
}

async function warnOfNode(session: Session, entry: Entry): Promise<void> {
  const [node, required] = [(await chooseNode(session)).version(), requiredNodeOf(session.inputs, entry)];
  if (runsOn(node, required)) return;
  warn(
    session,
    `${releaseId(entry)} needs Node ${required}, but Node is ${node} here. \`packbridge use node@<version>\` pins another.`,
  );
}

function isExactFor({ spec }: DevEngine, name: string): boolean {
  return spec.name === name && (spec.kind === 'version' || spec.kind === 'url');
}
