import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { remove, temporaryName } from '../base/files.js';

/** What bash would change as it starts. `shims/shim.sh` puts these back. */
const SET_ASIDE = ['LC_ALL', 'SHELLOPTS', 'BASHOPTS', 'PWD', 'PS1', 'PS2', 'PS4'];

/** `-p` keeps bash from running `$BASH_ENV` and from importing functions and options. */
const BASHES = ['/bin/bash -p', '/usr/bin/bash -p', '/usr/local/bin/bash -p'];

const ODD_NAME = 'npm_config_//probe/:key';

const PROBE_ENV = { PATH: '/usr/bin:/bin', [ODD_NAME]: '1', SHELLOPTS: 'pipefail', LC_ALL: 'xx_XX' };

/**
 * The `#!` line for shims in a folder: the first that passes a caller's variables on unchanged. dash and busybox drop
 * names that they cannot spell, such as `npm_config_//host/:_authToken`, and bash needs the help of `env -S`.
 */
export function chooseShell(folder: string): string {
  if (IS_WINDOWS) return '/bin/sh';
  const saving = `/usr/bin/env -S ${SET_ASIDE.map((name) => `_pb_${name}=\${${name}}`).join(' ')} LC_ALL=C`;
  const output = (shell: string): string => tryShell(folder, shell);
  const isFaithful = (text: string): boolean =>
    [`${ODD_NAME}=1`, 'SHELLOPTS=pipefail', 'LC_ALL=xx_XX'].every((line) => text.includes(`${line}\n`));
  return (
    ['/bin/sh', ...BASHES.map((bash) => `${saving} ${bash}`)].find((shell) => isFaithful(output(shell))) ??
    [...BASHES, '/bin/sh'].find((shell) => output(shell).includes(ODD_NAME)) ??
    '/bin/sh'
  );
}

/** Only a real file shows whether the system takes the line, which may be too long for it. */
function tryShell(folder: string, shell: string): string {
  const path = temporaryName(join(folder, 'probe'));
  try {
    writeFileSync(path, `#!${shell}\nexec /usr/bin/env\n`, { mode: 0o755 });
    return spawnSync(path, { env: PROBE_ENV, encoding: 'utf8', timeout: 5000 }).stdout ?? '';
  } finally {
    remove(path);
  }
}
