import type { Environment } from '../base/environment.js';
import type { Plan } from '../plan/plan.js';
import { applySurroundings, nodeFor } from '../plan/plan.js';

/** Hands this process over to the planned program. `mayHost` is false if a script needs a Node started anew. */
export async function run(
  plan: Plan,
  env: Environment,
  userArgs: readonly string[],
  mayHost: boolean,
): Promise<void> {
  const { target } = plan;
  const args = [...plan.args, ...userArgs];
  applySurroundings(plan, process.env);
  if (mayHost && target.kind === 'script' && nodeFor(target, env) === process.execPath)
    return (await import('../loader/script.js')).runScript(target, args, env);
  const { becomeProgram, commandLine } = await import('./native.js');
  return becomeProgram([...commandLine(target, env), ...args]);
}
