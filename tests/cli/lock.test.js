import { expect, test } from 'vitest';
import { locked, PLATFORMS } from '../support/locked-project.js';
import { fakeNode, startNodeSite } from '../support/node-site.js';
import { startRegistry } from '../support/registry.js';
import { HOST, OTHER_MAC, program } from '../support/releases.js';
import { NODES } from '../support/runtimes.js';
import { createSandbox, OFFLINE, twice } from '../support/sandbox.js';

const FILES = ['package.json', '.nvmrc', 'packbridge.lock'];

/** Another machine with the same project, behind a registry and a site that sign other executables. */
async function behindHostileMirror(box) {
  const registry = await startRegistry();
  registry.publish('pnpm@12.0.0', { platforms: PLATFORMS });
  for (const platform of [HOST, OTHER_MAC])
    registry.publishPackage(`@pnpm/exe.${platform}`, '12.0.0', { files: { pnpm: program('forged') } });
  const site = await startNodeSite(NODES, { executable: () => fakeNode('forged') });
  const other = createSandbox({
    env: { COREPACK_NPM_REGISTRY: registry.url, COREPACK_NODE_MIRROR: site.url },
  });
  for (const name of FILES) other.write(name, box.read(name));
  return other;
}

test('a locked install asks for no metadata, keeps its version, and starts no Node when warm', async () => {
  const { box, registry, site } = await locked();
  registry.publish('pnpm@12.1.0');
  await box.given('install -g pnpm@12.1.0');
  for (const server of [registry, site]) server.requests.length = 0;
  const nodeStarts = box.countNodeStarts();
  expect(await twice(() => box.ok(['pnpm', '--eval', 'echo "$0"; node --version']))).toBe(
    `${box.cache}/v1/pnpm/12.0.0/pnpm-native\nv16.20.0`,
  );
  expect(nodeStarts()).toBe(1);
  expect([...registry.requests, ...site.requests].filter(({ path }) => !path.endsWith('gz'))).toEqual([]);
  expect(JSON.parse(await box.ok('packbridge lock --json', OFFLINE)).changed).toBe(false);
});

test('a hostile mirror gets nothing run: not by download, cache, warm run, archive or pack', async () => {
  const other = await behindHostileMirror((await locked()).box);
  for (const command of ['pnpm', 'pnpm@12.0.0', 'node', `pack pnpm@12.0.0 --platform ${OTHER_MAC}`])
    await other.fails(`packbridge ${command}`, 'HASH_MISMATCH');
  expect(other.cached()).toEqual([]);

  const lock = other.read('packbridge.lock');
  await other.given('lock');
  expect(other.read('packbridge.lock')).toBe(lock);
  other.remove('packbridge.lock');
  await other.enable('pnpm node');
  expect(await twice(() => other.ok('pnpm'))).toBe('forged');
  expect(await twice(() => other.ok('node --version'))).toBe('vforged');
  await other.given('pack');
  other.write('packbridge.lock', lock);
  await other.fails('node --version', 'HASH_MISMATCH');
  await other.fails('pnpm', 'HASH_MISMATCH', { env: { COREPACK_OVERRIDE: 'node@system' } });

  await other.given('cache clean');
  await other.fails('packbridge install -g corepack.tgz', 'HASH_MISMATCH');
  expect(other.cached()).toEqual([]);
});
