import { writeFileSync } from 'node:fs';
import type { Environment } from './base/environment.js';
import { decide, parseWanted } from './launch/decide.js';
import type { Plan } from './launch/plan.js';
import { renderLaunch } from './launch/record-shell.js';
import { createReporter } from './terminal/reporter.js';
import { NODE, toolOfCommand } from './tools/tool.js';

export interface Start {
  /** The first word: a manager's command, perhaps with a version, or one of the CLI's. */
  readonly word: string;
  readonly args: readonly string[];
  readonly env: Environment;
  readonly isCli: boolean;
}

/** A start that no launch record covers. Gives the plan of a program that is still to be run, if any. */
export async function coldStart({ word, args, env, isCli }: Start): Promise<Plan | undefined> {
  if (isCli && !/^\w[\w.-]*@/.test(word) && !toolOfCommand(word)) {
    return (await import('./commands/cli.js')).runCli(word === '' ? args : [word, ...args], env);
  }
  const options = { cwd: process.cwd(), env, ...createReporter(env, !isCli) };
  if (word !== 'node-plan') return decide(options, parseWanted(word), args);
  // The `node` shim asks what to run, and then runs it itself.
  writeFileSync(1, renderLaunch(await decide(options, parseWanted(NODE.name), [])));
  return undefined;
}
