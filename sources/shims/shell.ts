import { spawnSync } from 'node:child_process';
import { IS_WINDOWS } from '../base/environment.js';

/** `-p` keeps bash from running `$BASH_ENV` and from importing functions and options. */
const SHELLS = ['/bin/sh', '/bin/bash -p', '/usr/bin/bash -p', '/usr/local/bin/bash -p'];

const ODD_NAME = 'npm_config_//probe/:key';

/**
 * The shell for the `#!` line. dash and busybox drop variables whose names they cannot spell, and
 * `npm_config_//host/:_authToken` is one, so where `sh` is such a shell, bash stands in if it is there.
 */
export function chooseShell(): string {
  return (IS_WINDOWS ? undefined : SHELLS.find(keepsEveryVariable)) ?? '/bin/sh';
}

function keepsEveryVariable(shell: string): boolean {
  const [program = '', ...flags] = shell.split(' ');
  const env = { PATH: '/usr/bin:/bin', [ODD_NAME]: '1' };
  const { stdout } = spawnSync(program, [...flags, '-c', 'exec env'], {
    env,
    encoding: 'utf8',
    timeout: 5000,
  });
  return Boolean(stdout?.includes(ODD_NAME));
}
