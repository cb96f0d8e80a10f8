import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testInvisibility } from '../support/invisible.js';
import { createSandbox, ROOT } from '../support/sandbox.js';
import { describeWarmLaunch } from '../support/warm-launch.js';

for (const shell of [['/bin/dash'], ['/bin/bash'], ['/bin/bash', '--posix'], ['/bin/busybox', 'sh']])
  describeWarmLaunch(`a shim under ${shell.join(' ')}`, (box) => [...shell, `${box.bin}/pnpm`]);

// docs/platforms.md gives the reason for each variable that a shell cannot pass on.
const UNSPELLABLE = ['npm_config_//host/:_authToken', 'BASH_FUNC_f%%'];
testInvisibility('under dash', { shell: ['/bin/dash'], impossible: UNSPELLABLE });
testInvisibility('under busybox', { shell: ['/bin/busybox', 'sh'], impossible: UNSPELLABLE });
testInvisibility('under bash without env -S', {
  shell: ['/bin/bash', '-p'],
  impossible: ['SHELLOPTS', 'BASHOPTS', 'LC_ALL', 'PS1', 'PS4'],
});

test('the shell scripts and the shims pass shellcheck', async () => {
  const box = createSandbox();
  await box.ok('packbridge enable pnpm node');
  const files = [
    ...fs.readdirSync(join(ROOT, 'shims/launcher')).map((name) => join(ROOT, 'shims/launcher', name)),
    join(ROOT, 'dist/install.sh'),
    join(ROOT, '.ci/unpack-arm64'),
    join(ROOT, '.ci/run'),
    join(ROOT, 'tests/support/emulate-arm64.sh'),
    `${box.bin}/pnpm`,
    `${box.bin}/node`,
  ];
  expect(execFileSync('/usr/bin/shellcheck', ['--shell=sh', ...files], { encoding: 'utf8' })).toBe('');
});
