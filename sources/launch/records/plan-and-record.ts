import { resolve } from 'node:path';
import { isInside } from '../../base/folders.js';
import { distFile } from '../../base/installation.js';
import { mayCreateIn, realPath } from '../../base/stat.js';
import { type Invocation, readInvocation } from '../../config/catalog/invocation.js';
import { bundledCommand, findTool, NODE, pureRuntime } from '../../config/catalog/tool.js';
import { type Session, type SessionOptions, withSession } from '../../resolve/session.js';
import { programsOf } from '../../store/cache/entry.js';
import type { CommandSpec, PlanInSession, PlannedLaunch } from '../plans/command-spec.js';
import { planBundled, planManager } from '../plans/for-manager.js';
import { planNode, planRuntime } from '../plans/for-runtime.js';
import { assertLoadable } from '../plans/interpreter.js';
import type { LaunchPlan } from '../plans/launch-plan.js';
import { affectsResolution, recallPlan, recordKey } from './record.js';
import { saveRecord } from './record-writer.js';

/** Makes the launch plan for a command, downloading what is missing, and stores a record of it for the next time. */
export async function planAndRecord(
  options: SessionOptions,
  wanted: CommandSpec,
  args: readonly string[],
): Promise<LaunchPlan> {
  const { command, spec } = wanted;
  const invocation = readInvocation(findTool(spec.name), command, args);
  // On Windows, packbridge's own launchers may reach it through the `node` shim.
  if (command === NODE.name && spec.kind === 'any' && args[0] && isInside(distFile(), realPath(args[0]))) {
    return { target: { kind: 'executable', file: process.execPath }, args: [], env: {}, path: [] };
  }
  const key = spec.kind === 'any' ? recordKey(options, command, args) : undefined;
  const folder = invocation.folder ?? options.folder;
  const start = realPath(resolve(options.cwd, folder ?? '.'));
  const recalled = key && folder && recallPlan(key, start, args, true);
  if (recalled) return recalled;

  const attempt = async (session: Session): Promise<PlanInSession> => ({
    session,
    ...(await planLaunch(session, wanted, invocation, key?.script)),
  });
  let hasDownloaded = false;
  const onProgress: SessionOptions['onProgress'] = (progress) => {
    hasDownloaded ||= progress.type === 'download-end';
    options.onProgress?.(progress);
  };
  const decision = await withSession({ ...options, folder, onProgress }, attempt);

  // A second look is silent, and if it fails, the next run only decides again.
  const lookAgain = (at: string): Promise<PlanInSession | undefined> =>
    withSession({ ...options, onProgress: undefined, folder: at, cacheOnly: true }, attempt).catch(
      () => undefined,
    );
  if (
    key &&
    decision.resolutionArgs &&
    !affectsResolution(decision.resolutionArgs, args) &&
    mayCreateIn(key.folder)
  ) {
    // A download has changed the cache since the inputs were read, so the record is made from a second look.
    const settled = hasDownloaded ? await lookAgain(start) : decision;
    if (settled) await saveRecord(key, settled, { start, isMoved: Boolean(folder) }, lookAgain);
  }
  return decision.plan;
}

/** Resolves and installs what a command needs, and says how to start it. */
export async function planLaunch(
  session: Session,
  wanted: CommandSpec,
  invocation: Invocation,
  script?: string,
): Promise<PlannedLaunch> {
  const runtime = pureRuntime(wanted.spec.name);
  const bundled = bundledCommand(wanted.command);
  const planned = await (runtime === NODE
    ? planNode(session, wanted.spec, script)
    : runtime
      ? planRuntime(session, runtime, wanted.spec)
      : bundled
        ? planBundled(session, bundled)
        : planManager(session, wanted, invocation));
  for (const program of planned.entries.flatMap(programsOf)) assertLoadable(session.inputs, program);
  return planned;
}
