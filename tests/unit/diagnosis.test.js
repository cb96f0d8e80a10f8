// `info`, `which` and `doctor` have to agree with what a shim then runs.

import { expect, test } from 'vitest';
import { findings } from '../support/runtimes.js';
import { setUp } from '../support/sandbox.js';

test('info does not take a cached release for a default that the registry has yet to name', async () => {
  const { box } = await setUp('pnpm@9.1.0', 'pnpm@10.1.0');
  await box.ok('packbridge pnpm@9');
  expect(JSON.parse(await box.ok('packbridge info --json'))).toMatchObject({
    releases: [],
    unresolved: [{ name: 'pnpm' }],
  });
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
});

test('use, info, which and doctor say so when yarnPath names another version than the pin', async () => {
  const { box } = await setUp('yarn@4.1.0');
  await box.enable('yarn');
  const file = box.write('.yarn/releases/yarn-3.6.4.cjs', '');
  box.write('.yarnrc.yml', 'yarnPath: .yarn/releases/yarn-3.6.4.cjs\n');
  expect((await box.run('packbridge use yarn@4.1.0 --no-install')).stderr).toContain(
    `makes Yarn run ${file}`,
  );
  expect(JSON.parse(await box.ok('packbridge info --json')).releases).toMatchObject([
    { name: 'yarn', version: '3.6.4' },
  ]);
  expect(await box.ok('packbridge which yarn')).toBe(file);
  expect(await findings(box)).toMatchObject([{ id: 'yarn-path' }]);
  expect(await findings(box, { env: { YARN_IGNORE_PATH: '1' } })).toEqual([]);
});
