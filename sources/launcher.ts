// What every file in `dist/` starts. A warm launch runs this, its few imports and nothing else of ours.

import { writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { startedNode } from './base/call.js';
import { type Environment, IS_WINDOWS, snapshotEnvironment } from './base/environment.js';
import {
  dropStartVariables,
  FOLLOWS_FOLDER,
  FORMAT_1_PINNING,
  HELD_OPTIONS,
  INHERITED,
  type NodeProgram,
} from './base/private-variables.js';
import { realPath } from './base/stat.js';
import type { Caller } from './cli/terminal/output.js';
import type { Launch } from './launch/plans/launch-plan.js';
import { callFromScript, recallPlan, recordKey } from './launch/records/record.js';
import { run } from './launch/run/run.js';

/**
 * `entry` is the name that we were started under: a command, one of the CLI's two, or `shim`. The shell launcher
 * starts that one as `shim.js <run|plan> <shim's folder> <node on PATH> <command> [args…]`, and with `plan` runs the
 * program itself. `node` is set if a Node that is too old for packbridge has handed the call over.
 */
export async function main(entry: string, node?: NodeProgram): Promise<void> {
  const lacksOptions = restoreNodeOptions();
  const env = snapshotEnvironment(process.env);
  dropStartVariables(process.env);
  const output = { env, cwd: '.', stdio: [0, 1, 2] } as const;
  try {
    if (entry === 'node-plan') return await forwardNodeShim(env);
    const [mode, folder = '', command, name = '', ...args] =
      entry === 'shim'
        ? process.argv.slice(2)
        : ['run', entryFolder(entry), '', entry, ...process.argv.slice(2)];
    if (mode === 'plan' && name === 'node') leaveDeletedFolder();
    // A shim of format 1 does not say where it is, only whether it has found that `enable node` was run.
    if (entry !== 'shim' && env[FORMAT_1_PINNING]) env[INHERITED] ??= JSON.stringify(FOLLOWS_FOLDER);

    const cwd = process.cwd();
    const caller = {
      ...output,
      cwd,
      shimFolder: resolve(folder),
      node: { ...startedNode({ node }), command },
    };
    const launch = await start(caller, name, args, mode === 'plan');
    if (typeof launch === 'number') {
      process.exitCode = launch;
      return;
    }
    const { target } = launch.plan;
    const startsAnother = target.kind !== 'script' || target.node;
    if (entry === name && !isCliName(name) && entry !== 'project-tool' && startsAnother && !IS_WINDOWS)
      (await import('./launch/records/format-1-shims.js')).writeForwarder(env, cwd, name);
    await run(launch, caller, !lacksOptions);
  } catch (error) {
    (await import('./cli/terminal/failure.js')).printFailure(error, output);
    process.exitCode = 1;
  }
}

/** Does all that a command does short of taking the process over. Gives an exit status, or the program to run. */
export async function start(
  given: Caller,
  name: string,
  argv: readonly string[],
  printsPlan = false,
): Promise<Launch | number> {
  const isCli = isCliName(name);
  const [word = '', ...args] = isCli ? argv : [name, ...argv];
  const caller = callFromScript(given, word);
  const plan =
    /^[\w-]+$/.test(word) &&
    !printsPlan &&
    !caller.folder &&
    recallPlan(recordKey(caller, word, args), caller.cwd, args);
  if (plan) return { plan, args };
  return (await import('./cold-start.js')).coldStart(
    { ...caller, isCorepack: name === 'corepack' },
    { word, args, isCli, printsPlan },
  );
}

function isCliName(name: string): boolean {
  return name === 'packbridge' || name === 'corepack';
}

/** npm's link to the CLI lies among the shims. A link to a shim may lie anywhere, so that one is followed. */
function entryFolder(entry: string): string {
  const file = process.argv[1] ?? '';
  return dirname(isCliName(entry) ? file : realPath(file));
}

/** Says whether there were any to put back, which this Node then started without. */
function restoreNodeOptions(): boolean {
  const held = process.env[HELD_OPTIONS];
  if (held === undefined) return false;
  process.env.NODE_OPTIONS = held;
  delete process.env[HELD_OPTIONS];
  return true;
}

/** A `node` shim of format 1 asks what to run. */
async function forwardNodeShim(env: Environment): Promise<void> {
  const { FORWARD, writeForwarder } = await import('./launch/records/format-1-shims.js');
  leaveDeletedFolder();
  writeForwarder(env, process.cwd(), 'node');
  writeFileSync(1, FORWARD);
}

/** Node runs in a folder that is gone, so its shim must too. No project is there, so the default applies. */
function leaveDeletedFolder(): void {
  try {
    process.cwd();
  } catch {
    process.chdir('/');
  }
}
