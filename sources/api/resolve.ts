import { PackbridgeError } from '../base/error.js';
import { formatHash } from '../base/hash.js';
import { parseWanted } from '../plan/planned.js';
import { resolveManager } from '../resolve/manager.js';
import { chooseNode } from '../resolve/node.js';
import type { Resolution } from '../resolve/resolution.js';
import { resolveRuntime } from '../resolve/runtime.js';
import type { Session } from '../resolve/session.js';
import { findRuntime, NODE, pureRuntime } from '../tools/tool.js';
import { projectManager } from './project.js';
import type { Resolved } from './types.js';

/** The release that a name would run here, or that the project's manager would. */
export async function resolveName(session: Session, name?: string, range?: string): Promise<Resolution> {
  const own = name === undefined ? projectManager(session) : undefined;
  const spec =
    own && !range ? own : parseWanted([own?.name ?? name, ...(range ? [range] : [])].join('@')).spec;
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
