// Turns a library call's options into a session, or into a child process.

import { type StdioOptions, spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { snapshotEnvironment } from '../base/environment.js';
import { dropStartVariables } from '../base/private-variables.js';
import { parseCommandSpec } from '../launch/plans/command-spec.js';
import { applyEnvironment } from '../launch/plans/launch-plan.js';
import { planAndRecord } from '../launch/records/plan-and-record.js';
import { cannotStart, commandLine } from '../launch/run/native.js';
import { type Session, type SessionOptions, withSession } from '../resolve/session.js';
import type { Options, SpawnResult } from './public-types.js';

/** The CLI also knows how it was started, and may ask before a download. */
export type CallOptions = Options & Pick<SessionOptions, 'confirm' | 'shimFolder' | 'node'>;

export function sessionOptions(options: CallOptions): SessionOptions {
  const { cwd = '.', env = process.env, signal, onProgress, confirm, shimFolder, node } = options;
  return { cwd: resolve(cwd), env: snapshotEnvironment(env), signal, onProgress, confirm, shimFolder, node };
}

export function inSession<Result>(
  options: CallOptions,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  return withSession(sessionOptions(options), work);
}

/** Runs `<command>[@version]` as a child, just as its shim would, and waits for it. */
export async function spawnCommand(
  command: string,
  args: readonly string[],
  call: CallOptions,
  stdio: StdioOptions,
): Promise<SpawnResult> {
  const options = sessionOptions(call);
  const plan = await planAndRecord(options, parseCommandSpec(command), args);
  const [file, ...first] = commandLine(plan, options);
  const env = snapshotEnvironment(options.env);
  dropStartVariables(env);
  applyEnvironment(plan, env);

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
