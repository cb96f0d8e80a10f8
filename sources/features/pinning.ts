// `use`: writes an exact release into the manifest or a version file.

import { dirname, join } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import intersects from 'semver/ranges/intersects.js';
import { isOffline, PackbridgeError } from '../base/error.js';
import { ancestors, isInside } from '../base/folders.js';
import { type Algorithm, type Hash, parseHash } from '../base/hash.js';
import { dig, digString } from '../base/json.js';
import { editText } from '../base/user-files.js';
import { findTool, pureRuntime, type Tool } from '../config/catalog/tool.js';
import { type Context, warn } from '../config/context.js';
import { type Release, releaseId } from '../download/registry/release.js';
import { choosePinTarget, editManifest, type FieldChange } from '../project/edit/manifest.js';
import { writeVersion } from '../project/edit/place.js';
import { readLockedPnpm } from '../project/lockfiles/pnpm-lock.js';
import type { DevEngine } from '../project/manifest/dev-engines.js';
import { allows, checkDevEngines, onOtherManager, readDevEngines } from '../project/manifest/dev-engines.js';
import type { Manifest } from '../project/manifest/manifest.js';
import { formatReference, formatSpec, isUrl, type Spec } from '../project/manifest/spec.js';
import { findFilePin, isOthersPin, placesIn } from '../project/places/find.js';
import { entriesPlace } from '../project/places/manifest-fields.js';
import type { Place } from '../project/places/place.js';
import { enforcedRange } from '../project/places/place.js';
import { orWarn } from '../resolve/manager.js';
import { chooseNode } from '../resolve/node.js';
import { pinsInManifest } from '../resolve/request.js';
import { resolveLinkedBuild } from '../resolve/resolution.js';
import { defaultReason } from '../resolve/runtime.js';
import type { Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import { runsOn } from '../resolve/version-query.js';
import { type Entry, hasTwoBuilds, requiredNodeOf } from '../store/cache/entry.js';
import { linksPath } from '../store/cache/links.js';
import { hashOfEntry } from '../store/install/install.js';
import { announce, installChosen } from './installing.js';
import { assertLockReadable, refreshLock } from './locking.js';
import type { Pinned, PinOptions } from './public-types.js';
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
): Promise<Place | undefined> {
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
    : enforcedRange(entriesPlace(manifest, devEngines, spec.name));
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
    checkDevEngines(
      context,
      manifest,
      devEngines,
      spec,
      isOther ? onOtherManager(devEngines.at(-1)?.onFail) : undefined,
    );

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

/** Writes an exact version where the project already keeps one, or else, for a runtime, in `devEngines.runtime`. */
async function pinInVersionFile(
  session: Session,
  tool: Tool,
  spec: Spec,
  existing: Place | undefined,
): Promise<Pinned> {
  const { name } = tool;
  const version = await chooseVersion(session, tool, spec, existing);
  if (existing) await writeVersion(session, tool, existing, version);
  const path = existing?.path ?? (await addPin(session, tool, { name, version }));
  if (tool.runtime && !session.inputs.enabledIn(name))
    warn(session, `Run \`packbridge enable ${name}\` to follow the pin.`);
  return {
    name,
    version,
    reference: version,
    path,
    ...(existing && { previous: formatSpec(existing.specs[0]) }),
  };
}

/**
 * The pin that `use` changes, even if its value is invalid. With `>=22` in the manifest and a `.nvmrc` beside it,
 * that is the `.nvmrc`. A file that other projects share is left alone.
 */
async function editablePin(session: Session, tool: Tool): Promise<Place | undefined> {
  const pin = await findFilePin(session, tool);
  if (!pin || isOthersPin(session, pin.folder)) return undefined;
  if (pin.role !== 'limits') return pin;
  for await (const other of placesIn(session, pin.folder, tool))
    if (other.kind !== 'runtime') return { ...other, limit: pin };
  return pin;
}

async function chooseVersion(
  session: Session,
  tool: Tool,
  spec: Spec,
  existing: Place | undefined,
): Promise<string> {
  if (resolveLinkedBuild(session, spec, defaultReason(linksPath(session)))) {
    warn(session, `${formatSpec(spec)} is a link of yours, so colleagues need one of that name too.`);
    return spec.value;
  }
  const rule = enforcedRange(existing?.limit);
  const within = rule && (spec.kind !== 'range' || intersects(rule, spec.value)) ? rule : undefined;
  const node = spec.kind === 'any' && !tool.runtime ? await chooseNode(session) : undefined;
  const release = await resolveSpec(session, spec, { fresh: true, within, node });
  if (rule && !satisfies(release.version, rule, { includePrerelease: true })) {
    const message = `${releaseId(release)} does not match ${existing?.limit?.where}, which asks for ${rule}.`;
    throw new PackbridgeError(
      'DEV_ENGINES_MISMATCH',
      message,
      'Change that range first, or choose a version in it.',
    );
  }
  announce(session, release);
  await installChosen(session, release);
  return release.version;
}

/** A project of the runtime's own kind, such as one with a `deno.json`, gets a version file and no `package.json`. */
async function addPin(session: Session, { runtime }: Tool, release: Release): Promise<string> {
  const { inputs, project } = session;
  const { projectFiles = [], versionFiles = [] } = runtime ?? {};
  const own = [...ancestors(inputs.cwd)].find((folder) =>
    projectFiles.some((name) => inputs.isFile(join(folder, name))),
  );
  const [nearest] = project.manifests();
  if (own && versionFiles[0] && !isOthersPin(session, own) && (!nearest || isInside(nearest.folder, own))) {
    const path = join(own, versionFiles[0]);
    await editText(path, (text) => `${text}${/[^\n]$/.test(text) ? '\n' : ''}${release.version}\n`);
    return path;
  }
  const manifest = await choosePinTarget(session, project);
  await editManifest(manifest.path, ({ data }) => [
    runtimeChange(dig(data, 'devEngines', 'runtime'), release),
  ]);
  return manifest.path;
}

/** Entries for other runtimes stay, with this one as one more alternative. Without `onFail`, npm would refuse any other version. */
function runtimeChange(runtime: unknown, { name, version }: Release): FieldChange {
  const field = ['devEngines', 'runtime'];
  if (!runtime) return [field, { name, version, onFail: 'warn' }];
  const entries: unknown[] = [runtime].flat();
  const index = entries.findIndex((entry) => digString(entry, 'name') === name);
  if (index === -1) return [[...field, entries.length], { name, version, onFail: 'warn' }];
  return [[...field, ...(Array.isArray(runtime) ? [index] : []), 'version'], version];
}

/**
 * Clears the entry in `pnpm-lock.yaml` that locks another pnpm, which a pnpm without packbridge would follow.
 * pnpm writes it again on its next install.
 */
async function unlockOtherPnpm(context: Context, folder: string, version: string): Promise<void> {
  const locked = await readLockedPnpm(context, folder);
  if (!locked || locked.version === version) return;
  await editText(locked.path, (text) =>
    text.replace(
      /^ {4}packageManagerDependencies:\r?\n(?: {5,}.*\r?\n)*/m,
      '    packageManagerDependencies: {}\n',
    ),
  );
}
