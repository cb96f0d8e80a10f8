import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createSandbox, ROOT } from '../support/sandbox.js';
import { describeWarmLaunch } from '../support/warm-launch.js';

for (const shell of [['/bin/dash'], ['/bin/bash'], ['/bin/bash', '--posix'], ['/bin/busybox', 'sh']])
  describeWarmLaunch(`a shim under ${shell.join(' ')}`, (box) => [...shell, `${box.bin}/pnpm`]);

test('the template and the shims made from it pass shellcheck', async () => {
  const box = createSandbox();
  await box.ok('packbridge enable pnpm node');
  const files = [
    join(ROOT, 'shims/launcher.sh'),
    join(ROOT, '.ci/run'),
    `${box.bin}/pnpm`,
    `${box.bin}/node`,
  ];
  expect(execFileSync('/usr/bin/shellcheck', files, { encoding: 'utf8' })).toBe('');
});
