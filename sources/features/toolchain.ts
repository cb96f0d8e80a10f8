// What a folder pins, and which release each name stands for there.

import { join } from 'node:path';
import { PackbridgeError } from '../base/error.js';
import { formatHash } from '../base/hash.js';
import {
  findRuntime,
  MANAGERS,
  NODE,
  pureRuntime,
  RUNTIMES,
  type Runtime,
  TOOLS,
} from '../config/catalog/tool.js';
import { parseCommandSpec } from '../launch/plans/command-spec.js';
import { parseSpec, type Spec } from '../project/manifest/spec.js';
import { readTools } from '../project/manifest/tool-declarations.js';
import { findFilePin } from '../project/places/find.js';
import type { Place } from '../project/places/place.js';
import { describePlaces, isManifestPin, isOpen, namesNoVersion, validated } from '../project/places/place.js';
import { managerFilePin, resolveManager } from '../resolve/manager.js';
import { onBothSides } from '../resolve/merge.js';
import { chooseNode, followsNodePins } from '../resolve/node.js';
import type { ResolvePinOptions } from '../resolve/pin.js';
import { resolvePin } from '../resolve/pin.js';
import { resolveTool } from '../resolve/project-tool.js';
import { findRequest } from '../resolve/request.js';
import type { Resolution } from '../resolve/resolution.js';
import { resolveRuntime } from '../resolve/runtime.js';
import { managerPins, type Session } from '../resolve/session.js';
import type { FoundProject, ParsedSpec, Resolved } from './public-types.js';

/**
 * What the project pins: its managers, then those of the given runtimes. Links to local builds are included. `counts`
 * can leave some places out.
 */
export function projectPins(
  session: Session,
  runtimes: readonly Runtime[] = RUNTIMES,
  counts?: (place: Place) => boolean,
): Promise<Place[]> {
  return onBothSides(session, (side) => pinsOfOneSide(side, runtimes, counts), describePlaces);
}

/** The same without asking whether the two sides of a merge agree. */
export async function pinsOfOneSide(
  session: Session,
  runtimes: readonly Runtime[],
  counts?: (place: Place) => boolean,
): Promise<Place[]> {
  const inManifest = managerPins(session);
  const pins = inManifest.filter((pin) => !isOpen(pin));
  const others = [...(inManifest.length > 0 ? [] : MANAGERS.filter(({ runtime }) => !runtime)), ...runtimes];
  for (const tool of others.filter(({ name }) => pins.every((pin) => pin.name !== name))) {
    const pin = validated(await (tool.runtime ? findFilePin : managerFilePin)(session, tool, counts));
    if (pin && !namesNoVersion(pin.specs[0])) pins.push(pin);
  }
  return pins;
}

export function enabledRuntimes(session: Session): Runtime[] {
  return RUNTIMES.filter((runtime) =>
    runtime === NODE ? followsNodePins(session) : session.inputs.enabledIn(runtime.name),
  );
}

/** A folder's manager, its enabled runtimes, and its tools. Nothing if it pins none of them. */
export async function resolveToolchain(
  session: Session,
  options: ResolvePinOptions = {},
): Promise<Resolution[] | undefined> {
  const isInManifest = managerPins(session).length > 0;
  const node = await chooseNode(session, options);
  const pins = await projectPins(
    session,
    enabledRuntimes(session).filter((runtime) => runtime !== NODE),
  );
  const tools = readTools(session.project);
  const own = isInManifest && projectManager(session).name;
  const hasNodePin = node.release && (node.reason.kind === 'pin' || node.reason.kind === 'lockfile');
  if (!own && !hasNodePin && pins.length === 0 && tools.length === 0) return undefined;

  const resolutions: Resolution[] = [];
  if (own && pins.every(({ name }) => name !== own)) resolutions.push(await resolveName(session, own));
  for (const pin of pins.filter((candidate) => !isManifestPin(candidate) || candidate.name === own)) {
    const request = await findRequest(session, parseSpec(pin.name));
    resolutions.push(
      await (request ? resolveName(session, pin.name) : resolvePin(session, pin, { ...options, node })),
    );
  }
  if (node.release) resolutions.push(node);
  for (const tool of tools) resolutions.push(await resolveTool(session, tool, options.platform));
  return resolutions.filter(({ local }) => !local);
}

/** The release that a name would run here, or that the project's manager would. */
export async function resolveName(session: Session, name?: string, range?: string): Promise<Resolution> {
  const own = name === undefined ? projectManager(session) : undefined;
  const spec =
    own && !range ? own : parseCommandSpec([own?.name ?? name, ...(range ? [range] : [])].join('@')).spec;
  const runtime = pureRuntime(spec.name);
  if (!runtime) {
    const projectIndependent = Boolean(findRuntime(spec.name));
    return resolveManager(session, spec, await chooseNode(session), { projectIndependent });
  }
  const resolution = await (runtime === NODE
    ? chooseNode(session, { user: 'node', spec })
    : resolveRuntime(session, runtime, spec));
  if (resolution.release) return resolution;
  const message = `No ${runtime.runtime.title} version is pinned for ${session.inputs.cwd}, and there is no default.`;
  throw new PackbridgeError(
    'PIN_MISSING',
    message,
    `Pin one with \`packbridge use ${spec.name}\`, or run \`packbridge install -g ${spec.name}\`.`,
  );
}

export function publicResolution({ release: { name, version, hash }, reason }: Resolution): Resolved {
  return { name, version, ...(hash && { hash: formatHash(hash) }), reason: { ...reason } };
}

export function noPin({ project, inputs }: Session): PackbridgeError {
  const [nearest] = project.manifests();
  return new PackbridgeError(
    'PIN_MISSING',
    nearest
      ? `${nearest.path} has neither a "packageManager" nor a "devEngines.packageManager" field.`
      : `There is no project in ${inputs.cwd} or above it.`,
    'Pin a manager with `packbridge use pnpm`, or name the one you mean, as in `packbridge install -g pnpm@10`.',
  );
}

interface Lockfile {
  readonly manager: string;
  readonly path: string;
}

export function describeProject(session: Session): FoundProject | undefined {
  const pins = managerPins(session);
  const manifest = (pins[0] && session.project.pinned) ?? session.project.manifests()[0];
  if (!manifest) return undefined;
  return {
    path: manifest.path,
    folder: manifest.folder,
    ...(pins[0] && { field: pins[0].field as FoundProject['field'] }),
    pins: pins.flatMap(({ specs }) => specs.map(publicSpec)),
  };
}

export function publicSpec({ name, kind, value, hash }: Spec): ParsedSpec {
  return { name, kind, range: value, ...(hash && { hash: formatHash(hash) }) };
}

/** The manager that a project uses: by its pin, else by its lockfile. Among alternatives, the lockfile picks. */
export function projectManager(session: Session): Spec {
  const pinned = managerPins(session).map(({ name }) => name);
  const lockfiles = findLockfiles(session);
  const locked = [...new Set(lockfiles.map(({ manager }) => manager))];
  const name =
    pinned.find((candidate) => locked.includes(candidate)) ??
    pinned[0] ??
    (locked.length === 1 ? locked[0] : undefined);
  if (!name) {
    const problem = locked.length > 1 ? `has lockfiles of ${locked.join(' and ')}` : 'has no lockfile';
    const message = `The project at ${session.inputs.cwd} pins no package manager, and ${problem}.`;
    throw new PackbridgeError('PIN_MISSING', message, 'Pin one, for example with `packbridge use pnpm`.');
  }
  return { name, kind: 'any', value: '' };
}

/** The lockfiles in the nearest of the project's folders that has any. */
export function findLockfiles({ inputs, projectFolders }: Session): Lockfile[] {
  const inFolder = (folder: string): Lockfile[] =>
    TOOLS.flatMap(({ name, lockfiles }) =>
      lockfiles.map((file) => ({ manager: name, path: join(folder, file) })),
    ).filter(({ path }) => inputs.isFile(path));
  return (
    projectFolders()
      .map(inFolder)
      .find((found) => found.length > 0) ?? []
  );
}
