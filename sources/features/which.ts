import { join } from 'node:path';
import type { Environment } from '../base/environment.js';
import { searchPath } from '../base/environment.js';
import { programsOnPath } from '../base/programs.js';
import { readInvocation } from '../config/catalog/invocation.js';
import { bundledName, findTool, NODE, pureRuntime } from '../config/catalog/tool.js';
import { parseCommandSpec } from '../launch/plans/command-spec.js';
import { installProjectTool } from '../launch/plans/project-tools.js';
import { planLaunch } from '../launch/records/plan-and-record.js';
import { possibleShimFolders } from '../launch/shims/folder.js';
import { commandOfShim } from '../launch/shims/write.js';
import { followsNodePins } from '../resolve/node.js';
import type { Session } from '../resolve/session.js';
import type { Resolved } from './public-types.js';
import { enabledRuntimes, publicResolution } from './toolchain.js';
import { afterYarnPath } from './yarn-path.js';

/** The file that `<command>[@version]` runs here. A program that was on PATH anyway may have no version or reason. */
export async function locateCommand(
  session: Session,
  text: string,
): Promise<Partial<Resolved> & { path: string }> {
  const { env, settings } = session;
  const { command, spec } = parseCommandSpec(text);
  const tool =
    findTool(spec.name) || spec.kind !== 'any' ? undefined : await installProjectTool(session, command);
  if (tool) return { ...publicResolution(tool.resolution), path: tool.file };

  const runtime = pureRuntime(spec.name);
  const isOff = runtime && spec.kind === 'any' && !enabledRuntimes(session).includes(runtime);
  const installed = isOff && (session.inputs.installed(command) ?? (runtime === NODE && process.execPath));
  if (installed) return { name: spec.name, path: installed };

  // The plan is what a shim would run, so the two cannot disagree.
  const wanted =
    spec.kind === 'any' && isCompanion(env, command)
      ? parseCommandSpec(bundledName(command))
      : { command, spec };
  const readOnly = { ...session, settings: { ...settings, autoPin: false } };
  const { plan, resolution: chosen } = await planLaunch(
    readOnly,
    wanted,
    readInvocation(findTool(spec.name), command, []),
  );
  const { target } = plan;
  const resolution = chosen?.release && (await afterYarnPath(session, chosen));
  const planned = target.kind === 'installed' ? session.inputs.installed(target.name) : target.file;
  const path = (resolution !== chosen && resolution?.local?.file) || planned || command;
  return { name: spec.name, ...(resolution && publicResolution(resolution)), path };
}

/** Whether the command on PATH is the shim that `enable node` brought along, which enforces no pin. */
export function isCompanion(env: Environment, command: string): boolean {
  const [first] = programsOnPath(env, command);
  return first !== undefined && commandOfShim(first.replace(/\.cmd$/i, '')) === bundledName(command);
}

/** Says so if a tool's pins have no effect, because `enable` writes its shim only when it is named. */
export function notFollowed(session: Session, name: string): { message: string; remedy: string } | undefined {
  if (findTool(name)?.enabledByDefault !== false || runsThroughShim(session, name)) return undefined;
  return {
    message: `The pin for ${name} is not followed, since its shim is not enabled.`,
    remedy: `Run \`packbridge enable ${name}\` to follow the pin.`,
  };
}

/** A shim that another file hides counts here, since `doctor` reports that. */
export function runsThroughShim(session: Session, name: string): boolean {
  if (name === NODE.name) return followsNodePins(session);
  const folders = [
    ...[session.inputs.enabledIn(name) ?? []].flat(),
    ...searchPath(session.env),
    ...possibleShimFolders(session.env),
  ];
  return folders.some((folder) => commandOfShim(join(folder, name)) === name);
}
