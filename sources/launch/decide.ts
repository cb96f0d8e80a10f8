import { isInside } from '../base/folders.js';
import { distFile } from '../base/installation.js';
import { realPath } from '../base/stat.js';
import { parseSpec } from '../project/spec.js';
import { type Session, type SessionOptions, withSession } from '../resolve/session.js';
import { readInvocation, resolutionArguments } from '../tools/invocation.js';
import { findTool, NODE, toolOfCommand } from '../tools/tool.js';
import type { Plan } from './plan.js';
import { planLaunch, type Wanted } from './planner.js';
import { affectsResolution } from './record.js';
import { saveRecord } from './record-writer.js';

/** Reads `<command>[@version]`, such as `pnpx@10`. */
export function parseWanted(text: string): Wanted {
  const spec = parseSpec(text);
  return { command: spec.name, spec: { ...spec, name: toolOfCommand(spec.name)?.name ?? spec.name } };
}

/** Decides how to launch a command, downloading what is missing, and leaves a record for the next time. */
export async function decide(
  options: SessionOptions,
  wanted: Wanted,
  args: readonly string[],
): Promise<Plan> {
  const { command, spec } = wanted;
  const manager = findTool(spec.name);
  const invocation = readInvocation(manager, command, args);
  // On Windows, packbridge's own launchers may reach it through the `node` shim.
  if (command === NODE.name && spec.kind === 'any' && args[0] && isInside(distFile(), realPath(args[0]))) {
    return { target: { kind: 'executable', file: process.execPath }, args: [], env: {}, path: [] };
  }

  // What `pnpm dlx` is exempt from must not be replayed for `pnpm install`. `pnpx` is exempt whatever follows.
  const isExempt = invocation.projectIndependent && !readInvocation(manager, command, []).projectIndependent;
  const isRecordable = manager !== undefined && spec.kind === 'any' && !isExempt;
  const attempt = async (session: Session): Promise<{ plan: Plan; isSettled: boolean }> => {
    const planned = await planLaunch(session, wanted, invocation);
    const resolutionArgs = resolutionArguments(manager, planned.isPinned);
    const isUsual = isRecordable && !affectsResolution(resolutionArgs, args);
    if (isUsual && session.inputs.repeatable) saveRecord(session, command, planned, resolutionArgs);
    return { plan: planned.plan, isSettled: !isUsual || session.inputs.repeatable };
  };

  let hasDownloaded = false;
  const onProgress: SessionOptions['onProgress'] = (progress) => {
    hasDownloaded ||= progress.type === 'download-end';
    options.onProgress?.(progress);
  };
  const { plan, isSettled } = await withSession(
    { ...options, folder: invocation.folder, onProgress },
    attempt,
  );
  // A download changes the cache under the decision, so the record comes from a second look.
  // It is silent, and if it fails, the next run only decides again.
  if (hasDownloaded && !isSettled)
    await withSession({ cwd: options.cwd, env: options.env, cacheOnly: true }, attempt).catch(() => {});
  return plan;
}
