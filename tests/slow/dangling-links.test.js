// These run on a Node whose `fs.rmSync` leaves a dangling symlink in place: https://github.com/nodejs/node/issues/61020

import fs from 'node:fs';
import { expect, test } from 'vitest';
import { realNode } from '../../scripts/real-packages.ts';
import { startRegistry } from '../support/registry.js';
import { createSandbox } from '../support/sandbox.js';
import { link } from '../support/tarball.js';

const node = realNode('24.12');

test("a release's link that leaves its folder for a missing file is dropped", async () => {
  const registry = await startRegistry();
  registry.publish('pnpm@10.1.0', { files: { 'a/up': link('..'), out: link('a/up/../missing') } });
  const box = createSandbox({ node, env: { COREPACK_NPM_REGISTRY: registry.url } });
  expect(await box.ok('packbridge pnpm@10.1.0')).toBe('pnpm@10.1.0');
  const names = box.list(`${box.cache}/v1/pnpm/10.1.0`);
  expect([names.includes('a'), names.includes('out')]).toEqual([true, false]);
});

test('called as corepack, disable removes the link of a Corepack that is gone', async () => {
  const box = createSandbox({ node });
  await box.ok('packbridge enable corepack');
  fs.symlinkSync('../lib/node_modules/corepack/dist/pnpm.js', `${box.bin}/pnpm`);
  await box.ok('corepack disable');
  expect(box.list(box.bin)).toEqual(['corepack', 'packbridge']);
});
