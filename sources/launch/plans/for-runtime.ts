// Makes the launch plan for Node and Deno.

import { basename } from 'node:path';
import type { Inheritance } from '../../base/private-variables.js';
import { NODE, type Runtime } from '../../config/catalog/tool.js';
import { referenceOf } from '../../download/registry/release.js';
import type { Spec } from '../../project/manifest/spec.js';
import { installResolved } from '../../resolve/install-resolved.js';
import { chooseNode, prepareNode } from '../../resolve/node.js';
import { inheritance, nameForScripts } from '../../resolve/request.js';
import type { RuntimeResolution } from '../../resolve/resolution.js';
import { resolveRuntime } from '../../resolve/runtime.js';
import type { Session } from '../../resolve/session.js';
import { type Entry, fileOf } from '../../store/cache/entry.js';
import type { PlannedLaunch } from './command-spec.js';
import {
  environmentForNode,
  headerVariables,
  inheritedVariable,
  npmVariables,
} from './launch-environment.js';
import type { LaunchEnvironment, LaunchPlan } from './launch-plan.js';

/** Resolves and installs a runtime other than Node, and says how to start it. */
export async function planRuntime(session: Session, runtime: Runtime, spec: Spec): Promise<PlannedLaunch> {
  const { name } = runtime;
  const resolution = await resolveRuntime(session, runtime, spec);
  const entry =
    resolution.release && !resolution.local
      ? (await installResolved(session, resolution, 'any-cache')).entry
      : undefined;
  const target: LaunchPlan['target'] = entry
    ? { kind: 'executable', file: fileOf(entry, name).file }
    : localTarget(name, resolution);
  const env = inheritedVariable(session, { named: await namedOnCommandLine(session, spec, resolution) });
  return {
    plan: { target, args: [], env, path: [] },
    resolution,
    entries: entry ? [entry] : [],
    resolutionArgs: [],
  };
}

/** The same for Node. `script` is its first argument, if that may be a global command. */
export async function planNode(session: Session, spec: Spec, script?: string): Promise<PlannedLaunch> {
  const chosen = await chooseNode(session, { user: 'node', spec, script });
  const named = await namedOnCommandLine(session, spec, chosen);
  const installed = (!chosen.release || chosen.local?.isInstalled) && installedTarget(session);
  const planned = (
    target: LaunchPlan['target'],
    environment: LaunchEnvironment,
    entry?: Entry,
  ): PlannedLaunch => ({
    plan: { target, args: [], ...environment },
    resolution: chosen,
    entries: entry ? [entry] : [],
    resolutionArgs: [],
  });
  // The shim gives children the project's Node anyway. One from the command line, or a member's, has to be put on PATH.
  const isHandedDown = named || inheritance(session).node?.scope === 'members';
  if (installed && !isHandedDown) return planned(installed, { env: {}, path: [] });

  const node = await prepareNode(session, chosen);
  const file = node.program?.file;
  const target = installed || ({ kind: 'executable', file: file ?? '' } as const);
  if (isHandedDown) return planned(target, environmentForNode(session, node, { named }), node.entry);
  const isNodeGyp = script && basename(script) === 'node-gyp';
  const headers = isNodeGyp ? headerVariables(session, file, { name: 'node-gyp', version: '' }) : {};
  return planned(target, { env: { ...npmVariables(session), ...headers }, path: [] }, node.entry);
}

/** What hands a version from the command line down to the project's scripts, if there is one. */
export async function namedOnCommandLine(
  session: Session,
  spec: Spec,
  { release, local }: RuntimeResolution,
): Promise<Inheritance['named']> {
  if (spec.kind === 'any') return undefined;
  return nameForScripts(session, spec.name, release && !local ? referenceOf(release) : spec.value);
}

/** How to start a runtime that is not from the cache. */
export function localTarget(name: string, { local }: RuntimeResolution): LaunchPlan['target'] {
  return local && !local.isInstalled ? { kind: 'executable', file: local.file } : { kind: 'installed', name };
}

/**
 * How to start the installed Node. A script of that name may be another tool's shim, and is started with the guard
 * against loops.
 */
function installedTarget({ inputs }: Session): LaunchPlan['target'] | undefined {
  const command = inputs.installed(NODE.name);
  if (!command) return undefined;
  if (inputs.nodeBehind(command)?.file !== inputs.realPath(command))
    return { kind: 'installed', name: NODE.name };
  inputs.watchProgram(command);
  return { kind: 'executable', file: command };
}
