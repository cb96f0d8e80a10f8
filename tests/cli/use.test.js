import { expect, test } from 'vitest';
import { setUp } from '../support/sandbox.js';

const PNPMS = ['pnpm@9.0.0', 'pnpm@9.5.0', 'pnpm@10.1.0', 'pnpm@10.2.0-beta.1'];

const _use = (spec) => `packbridge use ${spec} --no-install --hash none`;

test('use creates a manifest, pins the release with its hash, and runs the install', async () => {
  const { box, published } = await setUp(...PNPMS);
  expect(await box.ok('packbridge use pnpm')).toBe(
    'Installing pnpm@10.1.0 in the project...\n\npnpm@10.1.0 install',
  );
  expect(box.read('package.json')).toBe(`{\n  "packageManager": "${published['pnpm@10.1.0'].pin()}"\n}\n`);
});

test('the install gets COREPACK_MIGRATE_FROM, and its status is the result', async () => {
  const { box, registry } = await setUp();
  registry.publish('yarn@4.1.0', {
    files: { 'bin/yarn.js': 'console.log(process.env.COREPACK_MIGRATE_FROM); process.exit(3)' },
  });
  expect(await box.run('packbridge use yarn@4')).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/\nunknown\n$/),
  });
  box.pin('npm@10.2.0');
  const { stdout, stderr } = await box.run('packbridge use yarn@4 --json');
  expect(JSON.parse(stdout)).toMatchObject({ name: 'yarn', version: '4.1.0', previous: 'npm@10.2.0' });
  expect(stderr).toBe('npm@10.2.0\n');
});
