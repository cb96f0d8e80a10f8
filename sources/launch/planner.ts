import { delimiter, dirname, join } from 'node:path';
import gte from 'semver/functions/gte.js';
import { PackbridgeError } from '../base/error.js';
import { distFile, PACKAGE_ROOT } from '../base/installation.js';
import { commandIn, type Entry } from '../cache/entry.js';
import type { Spec } from '../project/spec.js';
import { releaseId } from '../registry/release.js';
import { inheritedVersion, resolveManager } from '../resolve/manager.js';
import { provide } from '../resolve/provide.js';
import type { Resolution } from '../resolve/resolution.js';
import { resolveRuntime } from '../resolve/runtime.js';
import { pinOf, type Session } from '../resolve/session.js';
import { NODE_PINNING } from '../shims/runtime-switch.js';
import type { Invocation } from '../tools/invocation.js';
import type { Runtime } from '../tools/tool.js';
import { findTool, lineOf, NODE, pureRuntime } from '../tools/tool.js';
import { hostNode } from './host-node.js';
import type { Plan } from './plan.js';

export interface Wanted {
  /** Such as `pnpx`. */
  readonly command: string;
  /** Such as `pnpm@10`. */
  readonly spec: Spec;
}

export interface Planned {
  readonly plan: Plan;
  /** The cache entries that it uses. */
  readonly entries: readonly Entry[];
  /** Whether the project's pin decided. */
  readonly isPinned: boolean;
}

const OLDEST_SUPPORTED_NODE = '20.18.1';

/** Resolves and installs what a command needs, and says how to start it. */
export async function planLaunch(
  session: Session,
  { command, spec }: Wanted,
  invocation: Invocation,
): Promise<Planned> {
  const pure = pureRuntime(spec.name);
  if (pure) return planRuntime(session, pure, spec);
  const runtime =
    session.inputs.variable(NODE_PINNING) === '1' ? await resolveRuntime(session, NODE) : undefined;
  const resolution = await resolveManager(
    session,
    spec,
    runtime?.release.version ?? process.versions.node,
    invocation,
  );
  const [node, cached] = [
    runtime && (await provide(session, runtime, 'any-cache')),
    await provide(session, resolution, 'any-cache'),
  ];
  const { entry } = cached;
  if (session.settings.autoPin && !invocation.projectIndependent)
    await (await import('./auto-pin.js')).autoPin(session, resolution, cached);

  const { file, args } = fileOf(entry, command);
  const nodeFile = node && fileOf(node.entry, NODE.name).file;
  const env = {
    ...session.settings.exported,
    COREPACK_ROOT: PACKAGE_ROOT,
    ...(node && hostNode(session)),
    ...(spec.kind !== 'any' && inheritedVersion(session, resolution.release)),
    ...(overridesProject(session, resolution) && findTool(spec.name)?.relax),
  };
  // With our launchers on PATH, a script finds its manager whether or not `enable` was run.
  const path = [
    ...(findTool(spec.name) ? [distFile('bin', spec.name)] : []),
    ...(nodeFile ? [dirname(nodeFile)] : []),
  ];
  const planned = { entries: node ? [entry, node.entry] : [entry], isPinned: isPinned(resolution) };
  const common = { env, path: path.filter((folder) => !folder.includes(delimiter)) };

  if (entry.kind === 'executable')
    return { ...planned, plan: { ...common, target: { kind: 'executable', file }, args } };
  if (nodeFile && !gte(node.entry.version, OLDEST_SUPPORTED_NODE)) {
    return {
      ...planned,
      plan: { ...common, target: { kind: 'executable', file: nodeFile }, args: [file, ...args] },
    };
  }
  const named = lineOf(entry.name, entry.version)?.bundle;
  const bundle = entry.kind === 'script' ? file : named && join(entry.folder, named);
  return { ...planned, plan: { ...common, target: { kind: 'script', file, bundle, node: nodeFile }, args } };
}

export function fileOf(entry: Entry, command: string): { file: string; args: string[] } {
  const found = commandIn(entry, command);
  if (found) return found;
  const message = `${releaseId(entry)} has no command named ${command}.`;
  throw new PackbridgeError('LAUNCH_FAILED', message, `Its package must list "${command}" under "bin".`);
}

async function planRuntime(session: Session, runtime: Runtime, spec: Spec): Promise<Planned> {
  const resolution = await resolveRuntime(session, runtime, spec);
  if (!resolution)
    return {
      plan: { target: { kind: 'system-node' }, args: [], env: {}, path: [] },
      entries: [],
      isPinned: false,
    };
  const { entry } = await provide(session, resolution, 'any-cache');
  const { file } = fileOf(entry, runtime.name);
  // The shim gives children the project's Node anyway. One from the command line needs help.
  const path = spec.kind === 'any' ? [] : [dirname(file)];
  const plan = { target: { kind: 'executable', file }, args: [], env: hostNode(session), path } as const;
  return { plan, entries: [entry], isPinned: isPinned(resolution) };
}

function isPinned({ reason }: Resolution): boolean {
  return reason.kind === 'pin' || reason.kind === 'lockfile';
}

/** Whether the manifest says something that this launch does not follow, and that we have dealt with. */
function overridesProject(session: Session, resolution: Resolution): boolean {
  if (!session.project.pinned || isPinned(resolution)) return false;
  // `use` names the very release that it has pinned, and pnpm locks its own version only when not relaxed.
  const { name, version } = resolution.release;
  const specs = session.settings.projectSpec ? pinOf(session)?.specs : undefined;
  return !specs?.some((spec) => spec.name === name && spec.value === version);
}
