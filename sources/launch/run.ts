import type { Environment } from '../base/environment.js';
import { runScript } from '../loader/script.js';
import { changedVariables, commandLine, type Plan } from './plan.js';

/** Hands this process over to the planned program. `mayHost` is false if a script needs a Node started anew. */
export async function run(
  plan: Plan,
  env: Environment,
  userArgs: readonly string[],
  mayHost: boolean,
): Promise<void> {
  const { target } = plan;
  const args = [...plan.args, ...userArgs];
  Object.assign(process.env, changedVariables(plan, env));
  if (mayHost && target.kind === 'script' && (target.node ?? process.execPath) === process.execPath) {
    runScript(target, args, env);
    return;
  }
  const { becomeProgram } = await import('./native.js');
  const program =
    target.kind === 'system-node'
      ? [(await import('../shims/inspect.js')).systemNode(env)]
      : commandLine(target);
  await becomeProgram([...program, ...args]);
}
