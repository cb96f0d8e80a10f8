import { writeFileSync } from 'node:fs';
import type { Environment } from './base/environment.js';
import { decide } from './launch/decide.js';
import type { Launch } from './launch/plan.js';
import { parseWanted } from './launch/planned.js';
import { renderLaunch } from './launch/record-shell.js';
import { createReporter } from './terminal/reporter.js';
import { toolOfCommand } from './tools/tool.js';

export interface Start {
  /** The first word: a manager's command, perhaps with a version, or one of the CLI's. */
  readonly word: string;
  readonly args: readonly string[];
  readonly env: Environment;
  readonly isCli: boolean;
  /** The shim asks what to run, and then runs it itself. */
  readonly printsPlan: boolean;
}

/** A start that no launch record covers. Gives the program that is still to be run, if any. */
export async function coldStart({ word, args, env, isCli, printsPlan }: Start): Promise<Launch | undefined> {
  if (isCli && !/^\w[\w.-]*@/.test(word) && !toolOfCommand(word)) {
    return (await import('./commands/cli.js')).runCli(word === '' ? args : [word, ...args], env);
  }
  const options = { cwd: process.cwd(), env, ...createReporter(env, !isCli) };
  if (word === 'project-tool') return (await import('./launch/plan-tool.js')).launchTool(options, args);
  const plan = await decide(options, parseWanted(word), args);
  if (!printsPlan) return { plan, args };
  writeFileSync(1, renderLaunch(plan));
  return undefined;
}
