import { parseWanted } from '../launch/decide.js';
import { fileOf } from '../launch/planner.js';
import { resolveManager } from '../resolve/manager.js';
import { provide } from '../resolve/provide.js';
import { resolveRuntime } from '../resolve/runtime.js';
import type { Session } from '../resolve/session.js';
import { systemNode } from '../shims/inspect.js';
import { isRuntimeEnabled } from '../shims/runtime-switch.js';
import { readInvocation } from '../tools/invocation.js';
import { findTool, pureRuntime } from '../tools/tool.js';
import { publicResolution, runningNode } from './resolve.js';
import type { Resolved } from './types.js';

/** The file that `<command>[@version]` runs here. The Node that was on PATH anyway has no version or reason. */
export async function locateCommand(
  session: Session,
  text: string,
): Promise<Partial<Resolved> & { path: string }> {
  const { command, spec } = parseWanted(text);
  const runtime = pureRuntime(spec.name);
  const isOff = spec.kind === 'any' && !isRuntimeEnabled(session.env, spec.name);
  const resolution = runtime
    ? !isOff && (await resolveRuntime(session, runtime, spec))
    : await resolveManager(
        session,
        spec,
        await runningNode(session),
        readInvocation(findTool(spec.name), command, []),
      );
  if (!resolution) return { name: spec.name, path: systemNode(session.env) };
  const { entry } = await provide(session, resolution, 'any-cache');
  return { ...publicResolution(resolution), path: fileOf(entry, command).file };
}
