import { decide } from './launch/decide.js';
import { renderLaunch } from './launch/record-shell.js';
import type { Launch } from './plan/plan.js';
import { parseWanted } from './plan/planned.js';
import { type Caller, writeStdout } from './terminal/output.js';
import { createReporter } from './terminal/reporter.js';
import { toolOfCommand } from './tools/tool.js';

export interface Start {
  /** The first word: a manager's command, perhaps with a version, or one of the CLI's. */
  readonly word: string;
  readonly args: readonly string[];
  readonly isCli: boolean;
  /** The shim asks what to run, and then runs it itself. */
  readonly printsPlan: boolean;
}

/** A start that no launch record covers. Gives an exit status, or the program that is still to be run. */
export async function coldStart(
  caller: Caller,
  { word, args, isCli, printsPlan }: Start,
): Promise<Launch | number> {
  if (isCli && !/^\w[\w.-]*@/.test(word) && !toolOfCommand(word)) {
    return (await import('./commands/cli.js')).runCli(word === '' ? args : [word, ...args], caller);
  }
  const options = { ...caller, ...createReporter(caller, !isCli) };
  if (word === 'project-tool') return (await import('./launch/project-tool.js')).launchTool(options, args);
  const plan = await decide(options, parseWanted(word), args);
  if (!printsPlan) return { plan, args };
  writeStdout(caller, renderLaunch(plan));
  return 0;
}
