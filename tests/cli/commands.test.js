import { expect, test } from 'vitest';
import manifest from '../../package.json';
import { createSandbox } from '../support/sandbox.js';

test('--version prints the version alone', async () => {
  const box = createSandbox();
  for (const flag of ['--version', '-v']) expect(await box.ok(`packbridge ${flag}`)).toBe(manifest.version);
});

test('a deleted working folder is named as the cause', async () => {
  const box = createSandbox();
  await box.fails(['sh', '-c', `/bin/rmdir "$PWD"; exec packbridge pnpm`], 'FILE_UNREADABLE', {
    cwd: 'doomed',
  });
});
