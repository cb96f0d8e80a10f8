import type { Pin } from '../project/pins.js';
import { parseSpec } from '../project/spec.js';
import { readTools } from '../project/tool-declarations.js';
import { resolveDefault } from '../resolve/default.js';
import type { LockablePin } from '../resolve/locked.js';
import { chooseNode, followsNodePins } from '../resolve/node.js';
import { lockablePin, resolvePin } from '../resolve/pin.js';
import { resolveTool } from '../resolve/project-tool.js';
import { findRequest } from '../resolve/request.js';
import type { Resolution } from '../resolve/resolution.js';
import { namesNoVersion } from '../resolve/runtime-version.js';
import type { Session } from '../resolve/session.js';
import { pinOf } from '../resolve/session.js';
import { managerVersionPin } from '../resolve/unpinned-manager.js';
import type { ResolvePinOptions } from '../resolve/version-file.js';
import { lockableVersionPin, resolveVersionPin } from '../resolve/version-file.js';
import type { Runtime } from '../tools/tool.js';
import { getTool, MANAGERS, NODE, RUNTIMES } from '../tools/tool.js';
import { findVersionPin } from '../version-files/find.js';
import type { VersionPin } from '../version-files/version-pin.js';
import { projectManager } from './project.js';
import { resolveName } from './resolve.js';

/** One manager's or runtime's pin, wherever it is written. */
export interface ProjectPin extends LockablePin {
  readonly name: string;
  readonly path: string;
  readonly source: { readonly manifest: Pin } | { readonly file: VersionPin };
}

/** What the project pins: its managers, then those of the given runtimes. Links to local builds are included. */
export async function projectPins(
  session: Session,
  runtimes: readonly Runtime[] = RUNTIMES,
): Promise<ProjectPin[]> {
  const manifest = pinOf(session);
  const pins: ProjectPin[] = [];
  for (const name of new Set(manifest?.specs.map((spec) => spec.name))) {
    const lockable = manifest && lockablePin(manifest, name);
    if (lockable) pins.push({ ...lockable, name, path: manifest.manifest.path, source: { manifest } });
  }
  const others = [...(manifest ? [] : MANAGERS.filter(({ runtime }) => !runtime)), ...runtimes];
  for (const tool of others.filter(({ name }) => pins.every((pin) => pin.name !== name))) {
    const file = await (tool.runtime ? findVersionPin(session, tool) : managerVersionPin(session, tool));
    if (file && !namesNoVersion(file.specs[0]))
      pins.push({ ...lockableVersionPin(tool, file), name: tool.name, path: file.path, source: { file } });
  }
  return pins;
}

export async function resolveProjectPin(
  session: Session,
  { name, source }: ProjectPin,
  options: ResolvePinOptions = {},
): Promise<Resolution> {
  if ('file' in source) return resolveVersionPin(session, getTool(name), source.file, options);
  return (await resolvePin(session, source.manifest, name, options.platform)) as Resolution;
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
  const manifest = pinOf(session);
  const node = await chooseNode(session, options);
  const pins = await projectPins(
    session,
    enabledRuntimes(session).filter((runtime) => runtime !== NODE),
  );
  const tools = readTools(session.project);
  const own = manifest && projectManager(session).name;
  const hasNodePin = node.release && (node.reason.kind === 'pin' || node.reason.kind === 'lockfile');
  if (!own && !hasNodePin && pins.length === 0 && tools.length === 0) return undefined;

  const resolutions: Resolution[] = [];
  if (own && pins.every(({ name }) => name !== own))
    resolutions.push(await resolveDefault(session, getTool(own), node));
  for (const pin of pins.filter(({ name, source }) => 'file' in source || name === own)) {
    const request = await findRequest(session, parseSpec(pin.name));
    resolutions.push(
      await (request ? resolveName(session, pin.name) : resolveProjectPin(session, pin, options)),
    );
  }
  if (node.release) resolutions.push(node);
  for (const tool of tools) resolutions.push(await resolveTool(session, tool, options.platform));
  return resolutions.filter(({ local }) => !local);
}
