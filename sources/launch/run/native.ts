import type { ChildProcess, SpawnOptions } from 'node:child_process';
import { accessSync, constants, readFileSync } from 'node:fs';
import { constants as osConstants } from 'node:os';
import { type Call, startedNode } from '../../base/call.js';
import { runSearch } from '../../base/checks.js';
import { IS_WINDOWS, isTerminal } from '../../base/environment.js';
import { PackbridgeError, systemCode } from '../../base/error.js';
import { Inputs } from '../../base/inputs.js';
import { INHERITED, parseInheritance } from '../../base/private-variables.js';
import { fileSize, readHead } from '../../base/stat.js';
import { assertLoadable, ELF_MAGIC } from '../plans/interpreter.js';
import { type LaunchPlan, scriptArguments } from '../plans/launch-plan.js';

const MACH_O_MAGICS = [0xcffaedfe, 0xcafebabe];

const FORWARDED: NodeJS.Signals[] = IS_WINDOWS
  ? ['SIGINT', 'SIGBREAK']
  : ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2'];

/** The program and first arguments that start a target as a process of its own. */
export function commandLine({ target }: LaunchPlan, call: Call): [string, ...string[]] {
  if (target.kind === 'script') return [target.node ?? startedNode(call).file, ...scriptArguments(target)];
  if (target.kind === 'executable') return [target.file];
  const skipped = parseInheritance(call.env[INHERITED]).node?.addedToPath ?? [];
  return [
    runSearch({ target: 'program', command: target.name, fromShim: true, skipped }, call) ?? target.name,
  ];
}

/**
 * Replaces this process with a program. Where Node lacks `execve`, the program runs as a child, whose signals and
 * exit status are passed on.
 */
export async function becomeProgram([file = '', ...args]: readonly string[]): Promise<void> {
  try {
    accessSync(file, constants.X_OK);
  } catch (error) {
    throw cannotStart(file, error);
  }
  assertLoadable(new Inputs(), file);
  const { execve } = process as { execve?: (file: string, argv: string[], env: NodeJS.ProcessEnv) => never };
  if (execve && !IS_WINDOWS && isExecutableFormat(file)) {
    // Node sets these two signals to "ignore", and the program would inherit that. `execve` resets a handler to the
    // default. See `ResetSignalHandlers` in https://github.com/nodejs/node/blob/0009485d8c/src/node.cc
    for (const signal of ['SIGPIPE', 'SIGXFSZ']) process.on(signal, () => {});
    execve(file, [file, ...args], process.env);
  }
  await mirrorChild(file, args);
}

export function cannotStart(file: string, error: unknown): PackbridgeError {
  const hint =
    'The cache must lie where programs may run: set COREPACK_HOME. `packbridge cache verify` finds damage.';
  return new PackbridgeError(
    'LAUNCH_FAILED',
    `${file} cannot be started (${systemCode(error)}).`,
    hint,
    error,
  );
}

async function mirrorChild(file: string, args: string[]): Promise<void> {
  const spawn = await spawnerFor(file);
  const forward = (signal: NodeJS.Signals): void => {
    if (!cameFromKeyboard(signal)) child.kill(signal);
  };
  for (const signal of FORWARDED) process.on(signal, forward);
  const child = spawn(file, args, { stdio: 'inherit' });
  const [code, signal] = await new Promise<[number | null, NodeJS.Signals | null]>((resolve, reject) => {
    child
      .on('error', (error) => reject(cannotStart(file, error)))
      .on('exit', (...outcome) => resolve(outcome));
  });
  process.exitCode = signal ? 128 + osConstants.signals[signal] : (code ?? 1);
  // If a signal ended the child, the same signal ends this process. SIGUSR1 would start Node's debugger instead.
  if (signal && signal !== 'SIGUSR1') process.removeAllListeners(signal).kill(process.pid, signal);
}

/** A batch file runs through cmd.exe, whose quoting rules the library knows. */
async function spawnerFor(
  file: string,
): Promise<(file: string, args: string[], options: SpawnOptions) => ChildProcess> {
  if (IS_WINDOWS && /\.(cmd|bat)$/i.test(file)) return (await import('cross-spawn')).default;
  return (await import('node:child_process')).spawn;
}

/** Whether a signal came from a key such as Ctrl-C. The terminal has then sent it to the child too. */
function cameFromKeyboard(signal: NodeJS.Signals): boolean {
  if (IS_WINDOWS) return true;
  if (signal !== 'SIGINT' && signal !== 'SIGQUIT') return false;
  if (fileSize('/proc/self/stat') === undefined) return [0, 1, 2].some(isTerminal);
  const [, , group, , , foreground] = readFileSync('/proc/self/stat', 'utf8')
    .replace(/^.*\) /s, '')
    .split(' ');
  return group === foreground;
}

/** Whether the system runs a file by itself. A script without `#!` needs a shell, which only `spawn` provides. */
function isExecutableFormat(file: string): boolean {
  try {
    const head = readHead(file, 4);
    return (
      head.toString('latin1', 0, 2) === '#!' || [ELF_MAGIC, ...MACH_O_MAGICS].includes(head.readUInt32BE(0))
    );
  } catch {
    return false;
  }
}
