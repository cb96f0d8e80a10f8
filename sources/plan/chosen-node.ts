import { installedNode } from '../base/installed-node.js';
import { INHERITED_NODE, NODE_PINNING, parseNodeProgram, startedNode } from '../base/node-variables.js';
import type { Entry } from '../cache/entry.js';
import { fileOf } from '../cache/entry.js';
import type { ScriptFiles } from '../loader/script.js';
import { overrideFor } from '../resolve/override.js';
import { provide } from '../resolve/provide.js';
import type { Resolution } from '../resolve/resolution.js';
import { resolveRuntime } from '../resolve/runtime.js';
import type { Session } from '../resolve/session.js';
import type { ResolvePinOptions } from '../resolve/version-file.js';
import { NODE } from '../tools/tool.js';
import type { Script } from './plan.js';

/** The Node that a command runs on. */
export interface ChosenNode {
  readonly version: string;
  /** Unset for the one that is on PATH anyway. */
  readonly file?: string;
  /** Whether a pin chose the one on PATH, so that scripts are to keep it. */
  readonly isPinned?: boolean;
  readonly entry?: Entry;
}

/** Whether managers follow Node pins: after `enable node`, or when the user names a Node in `COREPACK_OVERRIDE`. */
export function followsNodePins(session: Session): boolean {
  if (session.isForNode) return true;
  const isUsers = !session.settings.given.override?.origin.project;
  return (
    session.inputs.variable(NODE_PINNING) === '1' ||
    (isUsers && overrideFor(session, NODE.name) !== undefined)
  );
}

/** The Node for managers, if packbridge has a say in it. */
export async function resolveNode(
  session: Session,
  options?: ResolvePinOptions,
): Promise<Resolution | undefined> {
  return followsNodePins(session) ? resolveRuntime(session, NODE, undefined, options) : undefined;
}

/** The version that a resolution stands for, with no download. No resolution means the Node on PATH. */
export function nodeVersion(session: Session, resolution: Resolution | undefined): string {
  if (resolution) return resolution.release.version;
  const { inputs, env } = session;
  const onPath = followsNodePins(session) ? installedNode(inputs, env) : undefined;
  return (onPath ?? startedNode(env)).version;
}

/** Downloads the resolved Node if need be. With no Node resolved and none on PATH, packbridge's own serves. */
export async function provideNode(session: Session, resolution: Resolution | undefined): Promise<ChosenNode> {
  const { inputs } = session;
  if (!resolution) {
    const { version } = startedNode(session.env);
    if (!followsNodePins(session) || inputs.installed(NODE.name)) return { version };
    inputs.watchProgram(process.execPath);
    return { version: process.versions.node, file: process.execPath };
  }
  const { release, local } = resolution;
  const { version } = release;
  if (local) return local.isInstalled ? { version, isPinned: true } : { version, file: local.file };
  const { entry } = await provide(session, resolution, 'any-cache');
  return { version, file: fileOf(entry, NODE.name).file, entry };
}

/** A script for a chosen Node. This process may be on an outer script's Node, so the one on PATH is then named. */
export function scriptOn(session: Session, node: ChosenNode, files: ScriptFiles): Script {
  const { inputs } = session;
  const isNested = followsNodePins(session) && parseNodeProgram(inputs.variable(INHERITED_NODE));
  return {
    kind: 'script',
    ...files,
    node: node.file ?? (isNested ? inputs.installed(NODE.name) : undefined),
  };
}
