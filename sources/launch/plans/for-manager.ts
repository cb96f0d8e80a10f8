// Makes the launch plan for a manager, and for the commands that come with Node.

import { dirname, join } from 'node:path';
import { distFile, PACKAGE_ROOT } from '../../base/installation.js';
import type { Invocation } from '../../config/catalog/invocation.js';
import { GLOBAL_OPTIONS } from '../../config/catalog/invocation.js';
import { BUNDLED_FILES, findTool, lineOf, type Tool } from '../../config/catalog/tool.js';
import { installResolved } from '../../resolve/install-resolved.js';
import { resolveManager } from '../../resolve/manager.js';
import { chooseNode, prepareManagersNode, prepareNode, type ReadyNode } from '../../resolve/node.js';
import { resolveNpm } from '../../resolve/npm.js';
import type { Resolution } from '../../resolve/resolution.js';
import { managerPins, type Session } from '../../resolve/session.js';
import { fileOf } from '../../store/cache/entry.js';
import type { Cached } from '../../store/cache/lookup.js';
import type { CommandSpec, PlannedLaunch } from './command-spec.js';
import { localTarget, namedOnCommandLine } from './for-runtime.js';
import { environmentForNode, environmentForTools, scriptOn, warnIfShadowed } from './launch-environment.js';
import { joinEnvironments, type LaunchPlan } from './launch-plan.js';

/** Resolves and installs a manager and its Node, and says how to start them. */
export async function planManager(
  session: Session,
  { command, spec }: CommandSpec,
  invocation: Invocation,
): Promise<PlannedLaunch> {
  const { settings } = session;
  const tool = findTool(spec.name);
  const chosen = await chooseNode(session);
  const wanted = await resolveManager(session, spec, chosen, invocation);
  const node = await prepareManagersNode(session, chosen);
  warnIfShadowed(session, node, wanted.release);
  const { resolution, cached } = await installManager(session, wanted);
  const { release } = resolution;
  if (cached && settings.autoPin && !invocation.projectIndependent)
    await (await import('./auto-pin.js')).autoPin(session, resolution, cached);

  const env = {
    ...settings.exported,
    COREPACK_ROOT: PACKAGE_ROOT,
    ...(overridesProject(session, resolution) && tool?.relax),
  };
  const environment = joinEnvironments(
    // With our launchers on PATH, a script finds its manager whether or not `enable` was run.
    { env, path: tool ? [distFile('bin', tool.name)] : [] },
    environmentForNode(session, node, {
      manager: release,
      named: await namedOnCommandLine(session, spec, resolution),
    }),
    await environmentForTools(session),
  );
  const start = cached
    ? startOf(session, cached, command, node)
    : { target: localTarget(release.name, resolution), args: tool?.commands[command] ?? [] };
  return {
    plan: { ...environment, ...start },
    resolution,
    entries: [cached?.entry ?? [], node.entry ?? []].flat(),
    resolutionArgs: argumentsThatBypassRecord(session, tool, command, resolution, invocation),
  };
}

async function installManager(
  session: Session,
  resolution: Resolution,
): Promise<{ resolution: Resolution; cached?: Cached }> {
  if (resolution.local) return { resolution };
  try {
    return { resolution, cached: await installResolved(session, resolution, 'any-cache') };
  } catch (error) {
    if (!resolution.narrowed) throw error;
    return installManager(session, await resolution.narrowed.orDefault(error));
  }
}

function startOf(
  session: Session,
  { entry, isNew }: Cached,
  command: string,
  node: ReadyNode,
): Pick<LaunchPlan, 'target' | 'args'> {
  const { file, args } = fileOf(entry, command);
  if (entry.kind === 'executable') return { target: { kind: 'executable', file }, args };
  const named = lineOf(entry.name, entry.version)?.bundle;
  const bundle = entry.kind === 'script' ? file : named && join(entry.folder, named);
  return { target: scriptOn(session, node, { file, bundle, isNew }), args };
}

/**
 * The arguments for which a record of this plan does not hold. `pnpm dlx` may run in a Yarn project and `pnpm
 * install` may not, so a record of the first must not serve the second. `pnpx` may run there whatever its arguments.
 */
function argumentsThatBypassRecord(
  { settings }: Session,
  tool: Tool | undefined,
  command: string,
  resolution: Resolution,
  { projectIndependent }: Invocation,
): readonly string[] | undefined {
  if (!tool) return undefined;
  // Commands such as `yarn dlx`, for which an unpinned Yarn is another release.
  const modern = (!isPinned(resolution) && tool.modern?.commands) || [];
  if (resolution.narrowed)
    return [...(tool.arguments?.projectIndependent ?? []), ...GLOBAL_OPTIONS, '--location'];
  // Exempt from the check that this is the project's manager.
  const isAlwaysExempt = (tool.commands[command] ?? []).length > 0;
  const wasExempt = resolution.dependsOnCommand || (settings.autoPin && projectIndependent);
  return wasExempt && !isAlwaysExempt ? tool.arguments?.packageCommands : modern;
}

function isPinned({ reason, narrowed }: Resolution): boolean {
  return !narrowed && (reason.kind === 'pin' || reason.kind === 'lockfile');
}

/**
 * Whether this launch runs another release than the manifest pins. pnpm then has to be told not to refuse that:
 * https://github.com/pnpm/pnpm/issues/7849
 */
function overridesProject(session: Session, resolution: Resolution): boolean {
  if (!session.project.pinned || isPinned(resolution)) return false;
  // `use` asks for the very release that it has pinned. That is no override, and pnpm would not lock its own version
  // if told that it was: https://github.com/pnpm/pnpm/issues/11674
  const { name, version } = resolution.release;
  const pins = session.settings.projectSpec ? managerPins(session) : [];
  return !pins.some((pin) => pin.name === name && pin.specs.some(({ value }) => value === version));
}

/** `npm`, `npx` or `node-gyp` for the chosen Node, where npm's own shim is not enabled. No pin is enforced. */
export async function planBundled(session: Session, command: string): Promise<PlannedLaunch> {
  // node-gyp has to build for the Node of the script that calls it, wherever the package lies.
  const node = await (command === 'node-gyp'
    ? prepareNode(session, await chooseNode(session, { user: 'node' }))
    : prepareManagersNode(session, await chooseNode(session, { user: 'npm' })));
  warnIfShadowed(session, node);
  const npm = await resolveNpm(session, node);
  const entry =
    npm.release && !npm.local ? (await installResolved(session, npm, 'any-cache')).entry : undefined;
  const folder = entry?.folder ?? (npm.local && dirname(dirname(npm.local.file)));
  const target: LaunchPlan['target'] = folder
    ? scriptOn(session, node, { file: join(folder, BUNDLED_FILES[command] ?? '') })
    : { kind: 'installed', name: command };
  const manager = npm.release && {
    name: command === 'node-gyp' ? command : 'npm',
    version: npm.release.version,
  };
  return {
    plan: {
      ...joinEnvironments(environmentForNode(session, node, { manager }), await environmentForTools(session)),
      target,
      args: [],
    },
    resolution: npm,
    entries: [node.entry ?? [], entry ?? []].flat(),
    resolutionArgs: [],
  };
}
