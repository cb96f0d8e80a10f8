// `use`: chooses the release for a spec, and the place to pin it in.

import { join } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import { fallBackTo, PackbridgeError } from '../../base/error.js';
import { ancestors, isInside, isInstalledPackage } from '../../base/folders.js';
import type { Tool } from '../../config/catalog/tool.js';
import { findTool, getTool, pureRuntime } from '../../config/catalog/tool.js';
import { silenced, warn } from '../../config/context.js';
import type { Release } from '../../download/registry/release.js';
import { releaseId } from '../../download/registry/release.js';
import { blankManifest, choosePinTarget } from '../../project/edit/manifest.js';
import type { Manifest } from '../../project/manifest/manifest.js';
import { readManifestFile } from '../../project/manifest/manifest.js';
import type { Spec } from '../../project/manifest/spec.js';
import { formatSpec } from '../../project/manifest/spec.js';
import { workspaceRoot } from '../../project/manifest/workspace.js';
import { isOthersPin, mayPin, pinAmong } from '../../project/places/find.js';
import { listPlaces, placesOfFolder } from '../../project/places/list.js';
import { managerPinsAmong, newField, readManagerPlaces } from '../../project/places/manifest-fields.js';
import type { Place } from '../../project/places/place.js';
import { enforcedRanges, isManifestPin, isOpen, validated } from '../../project/places/place.js';
import { filePlace } from '../../project/places/text-files.js';
import { pinsInManifest } from '../../resolve/request.js';
import { defaultReason, orWarn, resolveLinkedBuild } from '../../resolve/resolution.js';
import type { Session } from '../../resolve/session.js';
import { linksPath } from '../../store/cache/links.js';
import type { PinOptions } from '../public-types.js';
import { projectPins } from '../toolchain.js';
import type { Move } from './move.js';
import {
  excludes,
  isBorrowed,
  isWritten,
  limitsOf,
  newestWithin,
  nodeAfter,
  nodeFirst,
  noteWorkspaceRoot,
  originalOf,
} from './move.js';

/** Plans one move for each spec. With `here`, a pin goes into the nearest package, and not to the workspace's root. */
export async function planUse(
  session: Session,
  specs: readonly Spec[],
  { here = false, hash }: Pick<PinOptions, 'here' | 'hash'>,
): Promise<Move[]> {
  // A name that is unknown stops the command before any request.
  for (const { name, kind } of specs) if (kind !== 'url') getTool(name);
  const moves: Move[] = [];
  for (const spec of nodeFirst(specs)) {
    const needsManifest = Boolean(spec.hash || spec.kind === 'url' || (hash && hash !== 'none'));
    const usual = await findTarget(session, spec.name, here, needsManifest);
    const isLink = Boolean(resolveLinkedBuild(session, spec, defaultReason(linksPath(session))));
    if (isLink)
      warn(session, `${formatSpec(spec)} is a link of yours, so colleagues need one of that name too.`);
    const chosen = isLink
      ? { release: { name: spec.name, version: spec.value } }
      : await chooseRelease(session, spec, usual.target, moves);
    const isMembers = await staysInMember(session, chosen.release, usual.target, hash);
    const { target, old } = isMembers ? await findTarget(session, spec.name, true, needsManifest) : usual;
    await noteWorkspaceRoot(session, target, 'add --here');
    moves.push({
      session,
      ...chosen,
      target,
      old: old ?? (here ? await inheritedPin(session, spec.name) : undefined),
      isLink,
    });
  }
  return moves;
}

async function chooseRelease(
  session: Session,
  spec: Spec,
  target: Place,
  earlier: readonly Move[],
): Promise<Pick<Move, 'release' | 'heldBy'>> {
  const limits = limitsOf(await listPlaces(session, target.folder), target).filter(
    (limit) => enforcedRanges(limit).length > 0,
  );
  const isFirm = ({ kind, folder }: Place): boolean => kind !== 'engines' && folder === target.folder;
  const node = await nodeAfter(session, earlier, spec);
  const { release, heldBy } = await newestWithin(session, spec, limits, isFirm, { node });
  const [range] = isManifestPin(target) ? [] : enforcedRanges(target.limit);
  if (!range || satisfies(release.version, range, { includePrerelease: true })) return { release, heldBy };
  const message = `${releaseId(release)} does not match ${target.limit?.where}, which asks for ${range}.`;
  throw new PackbridgeError(
    'DEV_ENGINES_MISMATCH',
    message,
    'Change that range first, or choose a version in it.',
  );
}

/** A manager's pin stays in another tool's file unless a manifest has one too, or a hash has to be written. */
async function findTarget(
  session: Session,
  name: string,
  here: boolean,
  needsManifest: boolean,
): Promise<Pick<Move, 'target' | 'old'>> {
  const tool = findTool(name);
  const { pinned } = session.project;
  const isInManifest = !tool || (pinned && pinsInManifest(pinned, tool));
  const inFile = isInManifest ? undefined : await editablePlace(session, tool, here);
  if (inFile && (pureRuntime(name) || !needsManifest)) {
    const target = here ? inFile : await originalOf(session, inFile);
    return { target, old: isOpen(target) ? undefined : target };
  }
  const manifest = await manifestToPin(session, here);
  if (tool && pureRuntime(name))
    return { target: newRuntimePlace(session, tool, manifest, here), old: undefined };
  const [first, ...others] = managerPinsAmong(readManagerPlaces(silenced(session), manifest));
  const own = [first, ...others].find((pin) => pin?.name === name);
  const original = first && !here ? await originalOf(session, own ?? first) : undefined;
  const ofRoot =
    original && original.folder !== manifest.folder && isManifestPin(original) ? original : undefined;
  const target = newField(
    (ofRoot && (await readManifestFile(session.inputs, ofRoot.path))) ?? manifest,
    name,
    'packageManager',
  );
  const old = [ofRoot, own, inFile].find((pin) => pin?.name === name && pin.folder === target.folder);
  return { target, old };
}

/**
 * Whether moving the root would do nothing for the member that `use` runs in: its own pin for the manager is what
 * `use` would write, or it has a range that excludes the release.
 */
async function staysInMember(
  session: Session,
  { name, version }: Release,
  usual: Place,
  hash: PinOptions['hash'],
): Promise<boolean> {
  const [nearest] = session.project.manifests();
  const [inManifest] = nearest ? readManagerPlaces(silenced(session), nearest) : [];
  // Another tool's file counts only where no manifest has the pin.
  const tool = pureRuntime(name) || isManifestPin(usual) ? undefined : findTool(name);
  const own = inManifest ?? (tool && (await editablePlace(silenced(session), tool, true)));
  if (!nearest || own?.name !== name || !(isWritten(own, version, hash) || excludes(own, version)))
    return false;
  return (await workspaceRoot(session.inputs, nearest.folder)) !== nearest.folder;
}

/** The pin that a package has had from above, whose copies in that package move to its own new pin. */
async function inheritedPin(session: Session, name: string): Promise<Place | undefined> {
  const pins = await projectPins(silenced(session)).catch(fallBackTo([]));
  return pins.find((pin) => pin.name === name);
}

/** The nearest manifest that pins a manager or is a workspace's root, or with `here` simply the nearest. */
async function manifestToPin(session: Session, here: boolean): Promise<Manifest> {
  const usual = await choosePinTarget(session, session.project);
  return here ? (session.project.manifests()[0] ?? blankManifest(session.inputs.cwd)) : usual;
}

/**
 * The nearest place outside a manifest's fields for managers, even if its value is invalid or missing. With `>=22` in the
 * manifest and an `.nvmrc` beside it, that is the `.nvmrc`. A file that other projects share is left alone.
 */
async function editablePlace(session: Session, tool: Tool, here: boolean): Promise<Place | undefined> {
  const { inputs, project } = session;
  const top = here ? (project.manifests()[0]?.folder ?? inputs.cwd) : undefined;
  for (const folder of ancestors(inputs.cwd)) {
    const all = isInstalledPackage(folder) ? [] : await placesOfFolder(session, folder);
    const places = all.filter(
      (place) => place.name === tool.name && mayPin(place) && !(here && isBorrowed(session, place)),
    );
    const pin = pinAmong(places) ?? places[0];
    const narrower = pin?.role === 'limits' ? places.find(({ kind }) => kind !== 'runtime') : undefined;
    const place = narrower ? { ...narrower, limit: pin } : pin;
    if (place && isOthersPin(session, folder)) return undefined;
    // A file that does not parse has no value to replace.
    if (place) return place.locate ? place : orWarn(session, tool, async () => validated(place));
    if (folder === top) break;
  }
  return undefined;
}

/** A project of the runtime's own kind, such as one with a `deno.json`, gets a version file and no `package.json`. */
function newRuntimePlace(
  session: Session,
  { name, runtime }: Tool,
  manifest: Manifest,
  here: boolean,
): Place {
  const { inputs, project } = session;
  const { projectFiles = [], versionFiles: [file] = [] } = runtime ?? {};
  const [nearest] = project.manifests();
  const folders = here && !nearest ? [inputs.cwd] : [...ancestors(inputs.cwd)];
  const own = folders.find((folder) => projectFiles.some((other) => inputs.isFile(join(folder, other))));
  if (!own || !file || isOthersPin(session, own) || (nearest && !isInside(nearest.folder, own)))
    return newField(manifest, name, 'runtime');
  return { ...filePlace(name, 'version-file', join(own, file)), specs: [{ name, kind: 'any', value: '' }] };
}
