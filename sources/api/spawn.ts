import { type StdioOptions, spawn } from 'node:child_process';
import { snapshotEnvironment } from '../base/environment.js';
import { dropStartVariables } from '../base/private-variables.js';
import { decide } from '../launch/decide.js';
import { cannotStart, commandLine } from '../launch/native.js';
import { applySurroundings } from '../plan/plan.js';
import { parseWanted } from '../plan/planned.js';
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
  const plan = await decide(options, parseWanted(command), args);
  const [file, ...first] = commandLine(plan, options);
  const env = snapshotEnvironment(options.env);
  dropStartVariables(env);
  applySurroundings(plan, env);

  const child = spawn(file, [...first, ...plan.args, ...args], {
    cwd: options.cwd,
    env,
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
