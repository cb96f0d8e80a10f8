import { writeSync } from 'node:fs';
import { type Environment, IS_WINDOWS, isCI } from '../base/environment.js';
import { systemCode } from '../base/error.js';
import { isTerminal } from '../base/terminal.js';
import { wrap } from './layout.js';
import { type Style, styleFor } from './style.js';

export function stderrStyle(env: Environment): Style {
  return styleFor(isTerminal(2), env);
}

/** Writes lines that a terminal would otherwise break in the middle of a word. Logs get them whole. */
export function writeParagraphs(env: Environment, ...paragraphs: string[]): void {
  const width = isTerminal(2) && !isCI(env) ? process.stderr.columns : undefined;
  const lines = paragraphs.flatMap((text) =>
    width ? text.split('\n').flatMap((line) => wrap(line, width)) : text,
  );
  writeStderr(`${lines.join('\n')}\n`);
}

/** Bypasses `process.stderr`, which makes a pipe non-blocking for whichever program inherits it. */
export function writeStderr(text: string): void {
  // Only the stream knows how to talk to a Windows console.
  if (IS_WINDOWS && isTerminal(2)) return void process.stderr.write(text);
  try {
    writeSync(2, text);
  } catch (error) {
    // Nobody reading our words is no reason to fail the manager's run.
    if (systemCode(error) === '') throw error;
  }
}
