// The install that follows `use` and `up`, which needs the built loader.

import { expect, test } from 'vitest';
import { devEngines, pnpmLock, project, USE, workspace } from '../support/pins.js';

test('up leaves a range for pnpm 11 alone, and clears the version that pnpm has locked within it', async () => {
  const { box } = await project({ 'package.json': devEngines('^11'), 'pnpm-lock.yaml': pnpmLock('11.1.0') });
  expect(await box.ok('packbridge up')).toMatch(/pnpm@11.2.0 install$/);
  expect(box.json()).toEqual(devEngines('^11'));
  expect(box.read('pnpm-lock.yaml')).toContain('packageManagerDependencies: {}\n---');
  expect((await box.run(`${USE} pnpm@11.1.0`)).stderr).toContain('warns on every install');
});

test("up in a package that is no member and has no pin moves the root's", async () => {
  const { box } = await workspace({ 'docs/package.json': {} });
  await box.ok('packbridge up --hash none', { cwd: 'docs' });
  expect([box.json(), box.json('docs/package.json')]).toEqual([{ packageManager: 'pnpm@10.3.0' }, {}]);
});

test('up -r installs in each member that has its own manager, and use only with the last of two', async () => {
  const { box, registry } = await workspace({
    'package.json': {},
    'packages/a/package.json': { packageManager: 'pnpm@10.1.0' },
    'packages/b/package.json': { packageManager: 'pnpm@11.1.0' },
  });
  expect((await box.ok('packbridge up -r')).match(/.* install$/gm)).toEqual([
    'pnpm@10.3.0 install',
    'pnpm@11.2.0 install',
  ]);
  registry.publish('yarn@4.1.0');
  expect((await box.ok('packbridge use pnpm@10 yarn@4.1.0')).match(/.* install$/gm)).toEqual([
    'yarn@4.1.0 install',
  ]);
});
