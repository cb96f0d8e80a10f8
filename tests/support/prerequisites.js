import { spawnSync } from 'node:child_process';

/**
 * Skips a test, with the reason, if this machine cannot run a probe. A probe must not involve packbridge,
 * or a fault of ours would pass for a limit of the machine.
 */
export function skipUnlessRuns({ skip }, what, [file, ...args], env = { PATH: '/usr/bin:/bin' }) {
  const { status, signal, error, stderr } = spawnSync(file, args, {
    env,
    encoding: 'utf8',
    timeout: 120_000,
    killSignal: 'SIGKILL',
  });
  if (status === 0) return;
  skip(`This machine cannot ${what}: ${error?.message || stderr.trim() || signal || `status ${status}`}`);
}
