import { type Caller, writeStdout } from './cli/terminal/output.js';
import { createReporter } from './cli/terminal/reporter.js';
import { toolOfCommand } from './config/catalog/tool.js';
import { startupFolder } from './config/settings/cache-folders.js';
import { parseCommandSpec } from './launch/plans/command-spec.js';
import type { Launch } from './launch/plans/launch-plan.js';
import { planAndRecord } from './launch/records/plan-and-record.js';
import { renderLaunch } from './launch/records/record-shell.js';
import { dropEarlierRecords } from './launch/records/record-writer.js';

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
  dropEarlierRecords(startupFolder(caller.env, caller.cwd));
  if (isCli && !/^\w[\w.-]*@/.test(word) && !toolOfCommand(word)) {
    return (await import('./cli/commands/cli.js')).runCli(word === '' ? args : [word, ...args], caller);
  }
  const options = { ...caller, ...createReporter(caller, !isCli) };
  if (word === 'project-tool')
    return (await import('./launch/run/project-tool.js')).launchTool(options, args);
  const plan = await planAndRecord(options, parseCommandSpec(word), args);
  if (!printsPlan) return { plan, args };
  writeStdout(caller, renderLaunch(plan));
  return 0;
}
