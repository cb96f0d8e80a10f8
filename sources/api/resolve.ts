import { PackbridgeError } from '../base/error.js';
import { formatHash } from '../base/hash.js';
import { parseWanted } from '../launch/decide.js';
import type { Spec } from '../project/spec.js';
import { resolveDefault } from '../resolve/default.js';
import { resolveManager } from '../resolve/manager.js';
import { resolvePin } from '../resolve/pin.js';
import type { Resolution } from '../resolve/resolution.js';
import { resolveRuntime } from '../resolve/runtime.js';
import { pinOf, type Session } from '../resolve/session.js';
import { isRuntimeEnabled } from '../shims/runtime-switch.js';
import { getTool, NODE, pureRuntime } from '../tools/tool.js';
import { projectManager } from './project.js';
import type { Resolved } from './types.js';

/** The release that a name would run here, or that the project's manager would. */
export async function resolveName(session: Session, name?: string, range?: string): Promise<Resolution> {
  const own = name === undefined ? projectManager(session) : undefined;
  const spec =
    own && !range ? own : parseWanted([own?.name ?? name, ...(range ? [range] : [])].join('@')).spec;
  const runtime = pureRuntime(spec.name);
  if (!runtime) return resolveManager(session, spec, await runningNode(session));
  const resolution = await resolveRuntime(session, runtime, spec);
  if (resolution) return resolution;
  const message = `No ${runtime.runtime.title} version is pinned for ${session.cwd}, and there is no default.`;
  throw new PackbridgeError(
    'PIN_MISSING',
    message,
    `Pin one with \`packbridge use ${spec.name}\`, or run \`packbridge install -g ${spec.name}\`.`,
  );
}

/** What `install` and `pack` fetch when they are given nothing: the pinned manager and, if that is on, Node. */
export async function resolveProject(session: Session): Promise<Resolution[]> {
  const pin = pinOf(session);
  const runtime = await activeRuntime(session);
  if (!pin && runtime?.reason.kind === 'pin') return [runtime];
  if (!pin) throw noPin(session);
  const { name }: Spec = projectManager(session);
  const node = runtime?.release.version ?? process.versions.node;
  const manager =
    (await resolvePin(session, pin, name)) ?? (await resolveDefault(session, getTool(name), node));
  return runtime ? [manager, runtime] : [manager];
}

export async function activeRuntime(session: Session): Promise<Resolution | undefined> {
  return isRuntimeEnabled(session.env, NODE.name) ? resolveRuntime(session, NODE) : undefined;
}

/** The version of the Node that managers run on here. */
export async function runningNode(session: Session): Promise<string> {
  return (await activeRuntime(session))?.release.version ?? process.versions.node;
}

export function publicResolution({ release: { name, version, hash }, reason }: Resolution): Resolved {
  return { name, version, ...(hash && { hash: formatHash(hash) }), reason: { ...reason } };
}

export function noPin({ project, cwd }: Session): PackbridgeError {
  const [nearest] = project.manifests;
  return new PackbridgeError(
    'PIN_MISSING',
    nearest
      ? `${nearest.path} has neither a "packageManager" nor a "devEngines.packageManager" field.`
      : `There is no project in ${cwd} or above it.`,
    'Pin a manager with `packbridge use pnpm`, or name the one you mean, as in `packbridge install -g pnpm@10`.',
  );
}
