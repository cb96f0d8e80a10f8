import { type StdioOptions, spawn } from 'node:child_process';
import { snapshotEnvironment } from '../base/environment.js';
import { decide, parseWanted } from '../launch/decide.js';
import { cannotStart } from '../launch/native.js';
import { changedVariables, commandLine } from '../launch/plan.js';
import { systemNode } from '../shims/inspect.js';
import { isRuntimeEnabled, NODE_PINNING } from '../shims/runtime-switch.js';
import { NODE } from '../tools/tool.js';
import { type CallOptions, sessionOptions } from './session.js';
import type { SpawnResult } from './types.js';

/** Runs `<command>[@version]` as a child, just as its shim would, and waits for it. */
export async function spawnCommand(
  command: string,
  args: readonly string[],
  call: CallOptions,
  stdio: StdioOptions,
): Promise<SpawnResult> {
  const options = sessionOptions(call);
  const env = snapshotEnvironment(options.env);
  if (isRuntimeEnabled(env, NODE.name)) env[NODE_PINNING] = '1';
  const plan = await decide({ ...options, env }, parseWanted(command), args);
  const [file, ...first] = plan.target.kind === 'system-node' ? [systemNode(env)] : commandLine(plan.target);

  const child = spawn(file, [...first, ...plan.args, ...args], {
    cwd: options.cwd,
    env: { ...env, ...changedVariables(plan, env) },
    stdio,
    signal: options.signal,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const)
    child[name]?.setEncoding('utf8').on('data', (text) => (output[name] += text));
  return new Promise((resolve, reject) => {
    child.on('error', (error) =>
      reject(options.signal?.aborted ? options.signal.reason : cannotStart(file, error)),
    );
    child.on('close', (exitCode, signal) => resolve({ exitCode, signal, ...output }));
  });
}
