import { basename } from 'node:path';
import { INHERITED_NODE, INSTALLED } from '../base/node-variables.js';
import { realPath } from '../base/stat.js';
import { fileOf } from '../cache/entry.js';
import type { Spec } from '../project/spec.js';
import { overrideFor } from '../resolve/override.js';
import { provide } from '../resolve/provide.js';
import type { Resolution } from '../resolve/resolution.js';
import { inheritedRuntime, resolveRuntime } from '../resolve/runtime.js';
import type { Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import type { Runtime } from '../tools/tool.js';
import { NODE } from '../tools/tool.js';
import { provideNode } from './chosen-node.js';
import { forGlobalCommand } from './global-command.js';
import { headerVariables, hostVariable, nodeSurroundings, npmVariables } from './node-surroundings.js';
import type { Plan, Surroundings } from './plan.js';
import type { Planned } from './planned.js';

/** Resolves and installs a runtime. `script` is its first argument, if that may be a global command. */
export async function planRuntime(
  session: Session,
  runtime: Runtime,
  spec: Spec,
  script?: string,
): Promise<Planned> {
  const resolution = await resolveRuntimeCommand(session, runtime, spec, script);
  if (runtime !== NODE) {
    const entry =
      resolution && !resolution.local ? (await provide(session, resolution, 'any-cache')).entry : undefined;
    const target: Plan['target'] = entry
      ? { kind: 'executable', file: fileOf(entry, runtime.name).file }
      : localTarget(resolution, runtime.name);
    return {
      plan: { target, args: [], env: {}, path: [] },
      resolution,
      entries: entry ? [entry] : [],
      resolutionArgs: [],
    };
  }

  const node = await provideNode(session, resolution);
  const { file } = node;
  const planned = (target: Plan['target'], surroundings: Surroundings): Planned => ({
    plan: { target, args: [], ...surroundings },
    resolution,
    entries: node.entry ? [node.entry] : [],
    resolutionArgs: [],
  });
  // The shim gives children the project's Node anyway. One from the command line needs help.
  if (spec.kind !== 'any')
    return planned(
      file ? { kind: 'executable', file } : installedTarget(session),
      nodeSurroundings(session, node),
    );
  if (!file) return planned(installedTarget(session), { env: {}, path: [] });
  const headers =
    script && basename(script) === 'node-gyp'
      ? headerVariables(session, file, undefined, { name: 'node-gyp', version: '' })
      : {};
  return planned(
    { kind: 'executable', file },
    { env: { ...hostVariable(session), ...npmVariables(session), ...headers }, path: [] },
  );
}

/** What a runtime's own command runs. Nothing means the one on PATH. */
export async function resolveRuntimeCommand(
  session: Session,
  runtime: Runtime,
  spec: Spec,
  script?: string,
): Promise<Resolution | undefined> {
  const { inputs } = session;
  const isNamed = spec.kind !== 'any' || overrideFor(session, runtime.name) !== undefined;
  if (runtime !== NODE) {
    const resolution = await resolveRuntime(session, runtime, spec);
    return resolution || inputs.installed(runtime.name) ? resolution : resolveFirstUse(session, runtime);
  }
  // A script keeps the Node of its manager, whichever folder it enters.
  const keepsInstalled = !isNamed && inputs.variable(INHERITED_NODE) === INSTALLED;
  const resolution = keepsInstalled
    ? undefined
    : (!isNamed && inheritedRuntime(session, runtime)) || (await resolveRuntime(session, runtime, spec));
  return script && spec.kind === 'any' ? forGlobalCommand(session, resolution, script) : resolution;
}

/** How to start a runtime that is not from the cache. */
export function localTarget(
  resolution: Resolution | undefined,
  name = resolution?.release.name ?? '',
): Plan['target'] {
  const local = resolution?.local;
  return local && !local.isInstalled ? { kind: 'executable', file: local.file } : { kind: 'installed', name };
}

/** A real Node is started as it is. Anything else may be another tool's shim, which needs a guard against loops. */
function installedTarget({ inputs }: Session): Plan['target'] {
  const file = inputs.installed(NODE.name);
  return file && realPath(file) === process.execPath
    ? { kind: 'executable', file }
    : { kind: 'installed', name: NODE.name };
}

/** With no pin, no default and none on PATH, the best cached release is taken, or else the latest. */
async function resolveFirstUse(session: Session, runtime: Runtime): Promise<Resolution> {
  const release = await resolveSpec(session, { name: runtime.name, kind: 'any', value: '' });
  return { release, reason: { kind: 'latest', text: 'nothing names a version, and none is on PATH' } };
}
