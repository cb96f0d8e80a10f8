import { type Call, startedNode } from '../../base/call.js';
import { realPath } from '../../base/stat.js';
import { applyEnvironment, type Launch } from '../plans/launch-plan.js';

/** Hands this process over to the planned program. `mayHost` is false if a script needs a Node started anew. */
export async function run({ plan, args: own }: Launch, call: Call, mayHost: boolean): Promise<void> {
  const { target } = plan;
  const args = [...plan.args, ...own];
  applyEnvironment(plan, process.env);
  if (mayHost && target.kind === 'script' && isThisNode(target.node, call))
    return (await import('../loader/script.js')).runScript(target, args, call.env);
  const { becomeProgram, commandLine } = await import('./native.js');
  return becomeProgram([...commandLine(plan, call), ...args]);
}

function isThisNode(node: string | undefined, call: Call): boolean {
  const { file, command } = startedNode(call);
  return (!node || node === command ? file : realPath(node)) === process.execPath;
}
