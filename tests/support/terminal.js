import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';

/** A shell in a real terminal, which tmux provides. It starts in the sandbox's project, with its environment. */
export function openTerminal(box, { shell = ['/bin/bash', '--norc'], columns = 100, env = {} } = {}) {
  const options = { cwd: box.project, env: { ...box.env, LANG: 'C.UTF-8', ...env }, encoding: 'utf8' };
  const tmux = (...args) =>
    execFileSync('/usr/bin/tmux', ['-u', '-f', '/dev/null', '-S', join(box.root, 'tmux'), ...args], options);
  tmux('new-session', '-d', '-x', String(columns), '-y', '120', 'env', 'PS1=$ ', ...shell);
  onTestFinished(() => tmux('kill-server'));

  const screen = (...flags) => tmux('capture-pane', '-p', ...flags).trimEnd();
  return {
    screen,
    type: (text) => tmux('send-keys', '-l', text),
    press: (key) => tmux('send-keys', key),
    enter: (line) => tmux('send-keys', '-l', `${line}\r`),
    shows: (pattern) => expect.poll(screen, { timeout: 30_000 }).toMatch(pattern),
  };
}
