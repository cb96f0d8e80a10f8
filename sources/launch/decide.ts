import { resolve } from 'node:path';
import { isInside } from '../base/folders.js';
import { distFile } from '../base/installation.js';
import { mayCreateIn, realPath } from '../base/stat.js';
import { programsOf } from '../cache/entry.js';
import { planBundled } from '../plan/bundled.js';
import { assertLoadable } from '../plan/interpreter.js';
import { planManager } from '../plan/manager.js';
import type { Plan } from '../plan/plan.js';
import type { Decision, Planned, Wanted } from '../plan/planned.js';
import { planNode, planRuntime } from '../plan/runtime.js';
import type { Session, SessionOptions } from '../resolve/session.js';
import { withSession } from '../resolve/session.js';
import { bundledCommand } from '../tools/bundled.js';
import type { Invocation } from '../tools/invocation.js';
import { readInvocation } from '../tools/invocation.js';
import { findTool, NODE, pureRuntime } from '../tools/tool.js';
import { affectsResolution, recallPlan, recordKey } from './record.js';
import { saveDecision } from './record-writer.js';

/** Decides how to launch a command, downloading what is missing, and leaves a record for the next time. */
export async function decide(
  options: SessionOptions,
  wanted: Wanted,
  args: readonly string[],
): Promise<Plan> {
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

  const attempt = async (session: Session): Promise<Decision> => ({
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
  const lookAgain = (at: string): Promise<Decision | undefined> =>
    withSession({ ...options, onProgress: undefined, folder: at, cacheOnly: true }, attempt).catch(
      () => undefined,
    );
  if (
    key &&
    decision.resolutionArgs &&
    !affectsResolution(decision.resolutionArgs, args) &&
    mayCreateIn(key.folder)
  ) {
    // A download changes the cache under the decision.
    const settled = hasDownloaded ? await lookAgain(start) : decision;
    if (settled) await saveDecision(key, settled, { start, isMoved: Boolean(folder) }, lookAgain);
  }
  return decision.plan;
}

/** Resolves and installs what a command needs, and says how to start it. */
export async function planLaunch(
  session: Session,
  wanted: Wanted,
  invocation: Invocation,
  script?: string,
): Promise<Planned> {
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
