// What every file in `dist/` starts. A warm launch runs this, its few imports and nothing else of ours.

import { dirname } from 'node:path';
import { snapshotEnvironment } from './base/environment.js';
import { restoreNodeOptions } from './launch/host-node.js';
import { recallPlan } from './launch/record.js';
import { run } from './launch/run.js';
import { isRuntimeEnabled, NODE_PINNING } from './shims/runtime-switch.js';

/** `entry` is the name that we were started under: a manager's command, or one of the CLI's two. */
export async function main(entry: string): Promise<void> {
  const lacksOptions = restoreNodeOptions();
  const env = snapshotEnvironment(process.env);
  try {
    if (entry === 'node-plan') leaveDeletedFolder();
    const isCli = entry === 'packbridge' || entry === 'corepack';
    const [word = '', ...args] = isCli ? process.argv.slice(2) : [entry, ...process.argv.slice(2)];
    if (isRuntimeEnabled(env, 'node', dirname(process.argv[1] ?? ''))) env[NODE_PINNING] = '1';

    const recalled = /^\w+$/.test(word) ? recallPlan(env, process.cwd(), word, args) : undefined;
    const plan = recalled ?? (await (await import('./cold-start.js')).coldStart({ word, args, env, isCli }));
    if (plan) await run(plan, env, args, !lacksOptions);
  } catch (error) {
    (await import('./terminal/failure.js')).printFailure(error, env);
    process.exitCode = 1;
  }
}

/** Node runs in a folder that is gone, so its shim must too. No project is there, so the default applies. */
function leaveDeletedFolder(): void {
  try {
    process.cwd();
  } catch {
    process.chdir('/');
  }
}
