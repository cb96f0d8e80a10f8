import { join } from 'node:path';
import { distFile, PACKAGE_ROOT } from '../base/installation.js';
import type { Entry } from '../cache/entry.js';
import { fileOf } from '../cache/entry.js';
import type { ManagerResolution } from '../resolve/manager.js';
import { resolveManager } from '../resolve/manager.js';
import type { ReadyNode } from '../resolve/node.js';
import { chooseNode, prepareManagersNode } from '../resolve/node.js';
import { provide } from '../resolve/provide.js';
import type { Resolution } from '../resolve/resolution.js';
import type { Session } from '../resolve/session.js';
import { pinOf } from '../resolve/session.js';
import type { Invocation } from '../tools/invocation.js';
import type { Tool } from '../tools/tool.js';
import { findTool, lineOf } from '../tools/tool.js';
import { nodeSurroundings, scriptOn, toolSurroundings, warnIfShadowed } from './node-surroundings.js';
import type { Plan } from './plan.js';
import { joinSurroundings } from './plan.js';
import type { Planned, Wanted } from './planned.js';
import { localTarget, namedOnCommandLine } from './runtime.js';

/** Resolves and installs a manager and its Node, and says how to start them. */
export async function planManager(
  session: Session,
  { command, spec }: Wanted,
  invocation: Invocation,
): Promise<Planned> {
  const { settings } = session;
  const tool = findTool(spec.name);
  const chosen = await chooseNode(session);
  const resolution = await resolveManager(session, spec, chosen, invocation);
  const node = await prepareManagersNode(session, chosen);
  warnIfShadowed(session, node);
  const { release, local } = resolution;
  const cached = local ? undefined : await provide(session, resolution, 'any-cache');
  if (cached && settings.autoPin && !invocation.projectIndependent)
    await (await import('./auto-pin.js')).autoPin(session, resolution, cached);

  const env = {
    ...settings.exported,
    COREPACK_ROOT: PACKAGE_ROOT,
    ...(overridesProject(session, resolution) && tool?.relax),
  };
  const surroundings = joinSurroundings(
    // With our launchers on PATH, a script finds its manager whether or not `enable` was run.
    { env, path: tool ? [distFile('bin', tool.name)] : [] },
    nodeSurroundings(session, node, {
      manager: release,
      named: await namedOnCommandLine(session, spec, resolution),
    }),
    await toolSurroundings(session),
  );
  const start = cached
    ? startOf(session, cached.entry, command, node)
    : { target: localTarget(release.name, resolution), args: tool?.commands[command] ?? [] };
  return {
    plan: { ...surroundings, ...start },
    resolution,
    entries: [cached?.entry ?? [], node.entry ?? []].flat(),
    resolutionArgs: resolutionArguments(session, tool, command, resolution, invocation),
  };
}

function startOf(
  session: Session,
  entry: Entry,
  command: string,
  node: ReadyNode,
): Pick<Plan, 'target' | 'args'> {
  const { file, args } = fileOf(entry, command);
  if (entry.kind === 'executable') return { target: { kind: 'executable', file }, args };
  const named = lineOf(entry.name, entry.version)?.bundle;
  const bundle = entry.kind === 'script' ? file : named && join(entry.folder, named);
  return { target: scriptOn(session, node, { file, bundle }), args };
}

/** What `pnpm dlx` is exempt from must not be replayed for `pnpm install`. `pnpx` is exempt whatever follows. */
function resolutionArguments(
  { settings }: Session,
  tool: Tool | undefined,
  command: string,
  resolution: ManagerResolution,
  { projectIndependent }: Invocation,
): readonly string[] | undefined {
  if (!tool) return undefined;
  const modern = (!isPinned(resolution) && tool.modern?.commands) || [];
  const isAlwaysExempt = (tool.commands[command] ?? []).length > 0;
  const wasExempt = resolution.isExempt || (settings.autoPin && projectIndependent);
  return wasExempt && !isAlwaysExempt ? tool.arguments?.packageCommands : modern;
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
