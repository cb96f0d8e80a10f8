// What every file in `dist/` starts. A warm launch runs this, its few imports and nothing else of ours.

import { writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Environment } from './base/environment.js';
import { IS_WINDOWS, snapshotEnvironment } from './base/environment.js';
import { dropStartVariables, HELD_OPTIONS, NODE_PINNING } from './base/node-variables.js';
import { realPath } from './base/stat.js';
import { recallPlan, recordKey } from './launch/record.js';
import { run } from './launch/run.js';
import type { Launch } from './plan/plan.js';
import { isRuntimeEnabled } from './shims/runtime-switch.js';
import type { Caller } from './terminal/output.js';

/**
 * `entry` is the name that we were started under: a command, one of the CLI's two, or `shim`. The shell launcher
 * starts that one as `shim.js <run|plan> <command> [args…]`, and with `plan` runs the program itself.
 */
export async function main(entry: string): Promise<void> {
  const lacksOptions = restoreNodeOptions();
  const env = snapshotEnvironment(process.env);
  dropStartVariables(process.env);
  const caller: Caller = { env, cwd: '.', stdio: [0, 1, 2] };
  try {
    if (entry === 'node-plan') return await forwardNodeShim(env);
    const [mode, name = '', ...args] =
      entry === 'shim' ? process.argv.slice(2) : ['run', entry, ...process.argv.slice(2)];
    const shimFolders =
      entry === 'shim' ? [] : [dirname(process.argv[1] ?? ''), dirname(realPath(process.argv[1] ?? ''))];
    if (mode === 'plan' && name === 'node') leaveDeletedFolder();

    const cwd = process.cwd();
    const launch = await start({ ...caller, cwd }, name, args, { printsPlan: mode === 'plan', shimFolders });
    if (typeof launch === 'number') {
      process.exitCode = launch;
      return;
    }
    const { plan } = launch;
    const startsAnother = plan.target.kind !== 'script' || plan.target.node;
    if (entry === name && !isCliName(name) && entry !== 'project-tool' && startsAnother && !IS_WINDOWS)
      (await import('./launch/format-1-shims.js')).writeForwarder(env, cwd, name);
    await run(plan, env, launch.args, !lacksOptions);
  } catch (error) {
    (await import('./terminal/failure.js')).printFailure(error, caller);
    process.exitCode = 1;
  }
}

/** Does all that a command does short of taking the process over. Gives an exit status, or the program to run. */
export async function start(
  given: Caller,
  name: string,
  argv: readonly string[],
  { printsPlan = false, shimFolders = [] as string[] } = {},
): Promise<Launch | number> {
  const isPinning = isRuntimeEnabled(given.env, 'node', ...shimFolders);
  const caller = isPinning ? { ...given, env: { ...given.env, [NODE_PINNING]: '1' } } : given;
  const { env, cwd } = caller;
  const isCli = isCliName(name);
  const [word = '', ...args] = isCli ? argv : [name, ...argv];
  const plan = /^[\w-]+$/.test(word) && !printsPlan && recallPlan(recordKey(env, cwd, word, args), cwd, args);
  if (plan) return { plan, args };
  return (await import('./cold-start.js')).coldStart(caller, { word, args, isCli, printsPlan });
}

function isCliName(name: string): boolean {
  return name === 'packbridge' || name === 'corepack';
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
  const { FORWARD, writeForwarder } = await import('./launch/format-1-shims.js');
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
