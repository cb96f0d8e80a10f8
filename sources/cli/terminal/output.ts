import { writeSync } from 'node:fs';
import type { Call } from '../../base/call.js';
import { IS_WINDOWS, isCI, isTerminal } from '../../base/environment.js';
import { systemCode } from '../../base/error.js';
import { type Style, styleFor, wrap } from './layout.js';

/** What the CLI is given by whoever starts it. Tests pass their own, and so run it with no new process. */
export interface Caller extends Call {
  /** The CLI was called as `corepack`, by a script that was written for it. */
  readonly isCorepack?: boolean;
  /** File descriptors. */
  readonly stdio: readonly [stdin: number, stdout: number, stderr: number];
}

const FULL_PIPE_PAUSE_MS = 5;

export function stderrStyle({ env, stdio }: Caller): Style {
  return styleFor(isTerminal(stdio[2]), env);
}

/** The width of the terminal that a descriptor leads to. `undefined` for a file, a pipe or a CI log. */
export function columnsOf({ env }: Caller, descriptor: number): number | undefined {
  return isTerminal(descriptor) && !isCI(env) ? streamOf(descriptor).columns || 80 : undefined;
}

/** A reader that has left, as in `packbridge list | head`, is no failure. */
export function writeStdout({ stdio }: Caller, text: string): void {
  try {
    write(stdio[1], text);
  } catch (error) {
    if (!['EPIPE', 'EOF'].includes(systemCode(error))) throw error;
  }
}

/** A message that cannot be written is no reason to fail the manager's run. */
export function writeStderr({ stdio }: Caller, text: string): void {
  try {
    write(stdio[2], text);
  } catch (error) {
    if (systemCode(error) === '') throw error;
  }
}

/** Writes lines to stderr that a terminal would otherwise break in the middle of a word. Logs get them whole. */
export function writeParagraphs(caller: Caller, ...paragraphs: string[]): void {
  const width = columnsOf(caller, caller.stdio[2]);
  const lines = paragraphs.flatMap((text) =>
    width ? text.split('\n').flatMap((line) => wrap(line, width)) : text,
  );
  writeStderr(caller, `${lines.join('\n')}\n`);
}

/** Bypasses `process.stdout` and `process.stderr`, which make a pipe non-blocking for the program that inherits it. */
function write(descriptor: number, text: string): void {
  // Only the stream knows how to talk to a Windows console.
  if (IS_WINDOWS && isTerminal(descriptor)) return void streamOf(descriptor).write(text);
  for (let rest = Buffer.from(text); rest.length > 0; ) {
    try {
      rest = rest.subarray(writeSync(descriptor, rest));
    } catch (error) {
      // The caller may have made the pipe non-blocking.
      if (systemCode(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FULL_PIPE_PAUSE_MS);
    }
  }
}

function streamOf(descriptor: number): NodeJS.WriteStream {
  return descriptor === 1 ? process.stdout : process.stderr;
}
