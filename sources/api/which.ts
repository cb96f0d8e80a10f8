import { parseWanted } from '../launch/decide.js';
import { fileOf } from '../launch/planner.js';
import { readInvocation } from '../managers/invocation.js';
import { findManager, RUNTIME } from '../managers/manager.js';
import { resolveManager } from '../resolve/manager.js';
import { provide } from '../resolve/provide.js';
import { resolveRuntime } from '../resolve/runtime.js';
import type { Session } from '../resolve/session.js';
import { systemNode } from '../shims/inspect.js';
import { isNodePinningOn } from '../shims/node-switch.js';
import { publicResolution, runningNode } from './resolve.js';
import type { Resolved } from './types.js';

/** The file that `<command>[@version]` runs here. The Node that was on PATH anyway has no version or reason. */
export async function locateCommand(
  session: Session,
  text: string,
): Promise<Partial<Resolved> & { path: string }> {
  const { command, spec } = parseWanted(text);
  const isSystemNode = spec.name === RUNTIME && spec.kind === 'any' && !isNodePinningOn(session.env);
  const resolution =
    spec.name === RUNTIME
      ? !isSystemNode && (await resolveRuntime(session, spec))
      : await resolveManager(
          session,
          spec,
          await runningNode(session),
          readInvocation(findManager(spec.name), command, []),
        );
  if (!resolution) return { name: RUNTIME, path: systemNode(session.env) };
  const { entry } = await provide(session, resolution, 'anywhere');
  return { ...publicResolution(resolution), path: fileOf(entry, command).file };
}
