import fs from 'node:fs';
import { join } from 'node:path';
import { validateAction, validateWorkflow } from '@action-validator/core';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { ACTION_SOURCE, runAction } from '../support/action-runner.js';
import { startNodeSite } from '../support/node-site.js';
import { copyOfSources, packBuild, withNpm } from '../support/package.js';
import { realSandbox } from '../support/real.js';
import { recipe } from '../support/recipes.js';
import { startRegistry } from '../support/registry.js';
import { createSandbox, OFFLINE, ROOT } from '../support/sandbox.js';

/** A repository on GitHub: each job gets a new machine, and all share the servers and the caches. */
async function repository() {
  const registry = await startRegistry();
  registry.publish('pnpm@10.1.0');
  const site = await startNodeSite({ '22.1.0': 'Jod' });
  const storage = createSandbox();
  const caches = storage.path('caches');
  const tarball = packBuild(storage.path('a "quoted" $(name).tgz'));
  const env = {
    COREPACK_NPM_REGISTRY: registry.url,
    COREPACK_NODE_MIRROR: site.url,
    npm_config_registry: registry.url,
  };

  async function job(files, inputs) {
    const box = withNpm(createSandbox({ env }));
    for (const [path, content] of Object.entries(files)) box.write(path, content);
    return { box, result: await runAction(box, { caches, inputs: { package: tarball, ...inputs } }) };
  }
  const downloads = () => [...registry.requests, ...site.requests].filter(({ path }) => /gz$/.test(path));
  return { job, downloads, keys: () => storage.list(caches) };
}

test('action.yml and the documented workflow fit their schemas', () => {
  expect(validateAction(ACTION_SOURCE).errors).toEqual([]);
  const steps = parse(recipe('GitHub Actions'));
  const workflow = { on: 'push', jobs: { test: { 'runs-on': 'ubuntu-latest', steps } } };
  expect(validateWorkflow(JSON.stringify(workflow)).errors).toEqual([]);
});

test('a first job fetches the toolchain, and a later one with the same pins downloads nothing', async () => {
  const { job, downloads } = await repository();
  const inputs = { shims: 'pnpm\nnode\n', 'working-directory': 'my app' };
  const offline = { ...OFFLINE, cwd: 'my app' };

  for (const [version, hit] of [
    ['1.0.0', ''],
    ['2.0.0', 'true'],
  ]) {
    const files = { 'my app/package.json': { version, packageManager: 'pnpm@10.1.0' }, '.nvmrc': '22.1.0' };
    const { box, result } = await job(files, inputs);
    expect(result).toEqual({ 'cache-hit': hit });
    expect(await box.ok('pnpm install', offline)).toBe('pnpm@10.1.0 install');
    expect(await box.ok('node --version', offline)).toBe('v22.1.0');
    expect(downloads()).toHaveLength(2);
  }
});

test('the key changes with each kind of pin, and with nothing else', async () => {
  const registry = await startRegistry();
  const release = registry.publish('pnpm@10.1.0');
  const site = await startNodeSite({ '22.1.0': 'Jod', '22.2.0': 'Jod' });
  const box = createSandbox({ env: { COREPACK_NPM_REGISTRY: registry.url, COREPACK_NODE_MIRROR: site.url } });
  await box.ok('packbridge enable node');
  const keyWith = async (manifest, files = {}, lock = undefined) => {
    box.remove('.');
    const all = { 'app/package.json': { packageManager: 'pnpm@10.1.0', ...manifest }, ...files };
    for (const [path, content] of Object.entries(all)) box.write(path, content);
    const input = await box.ok('packbridge info --json', { cwd: 'app' });
    // Only the key reads this one, so it need not be a valid lock.
    if (lock) box.write('packbridge.lock', lock);
    return box.ok([process.execPath, join(ROOT, 'scripts/action-cache-key.js')], { cwd: 'app', input });
  };

  const key = await keyWith({});
  expect(await keyWith({ dependencies: { ms: '2' } }, { 'app/pnpm-lock.yaml': 'importers: {}' })).toBe(key);
  const keys = [
    key,
    await keyWith({ packageManager: 'pnpm@10.2.0' }),
    await keyWith({ packageManager: release.pin() }),
    await keyWith({}, { '.nvmrc': '22.1.0' }),
    await keyWith({ volta: { node: '22.2.0' } }),
    await keyWith({ packbridge: { tools: {} } }),
    await keyWith({}, {}, 'one digest'),
    await keyWith({}, {}, 'another digest'),
  ];
  expect([...new Set(keys)]).toEqual(keys);
});

test('with `cache: false`, it fetches the toolchain and saves nothing', async () => {
  const { job, keys } = await repository();
  const { box, result } = await job(
    { 'package.json': { packageManager: 'pnpm@10.1.0' } },
    { cache: 'false' },
  );
  expect(result).toEqual({ 'cache-hit': '' });
  expect(box.cached()).toEqual(['pnpm/10.1.0']);
  expect(keys()).toEqual([]);
});

test('an input that looks like shell code stays text', async () => {
  const { job } = await repository();
  const { box, result } = await job({ 'package.json': {} }, { shims: '*;>made $(>made)' });
  expect(result.failure).toContain('There is no shim named "*;>made"');
  expect(box.list('.')).toEqual(['package.json']);
});

test("a broken pin fails the job with packbridge's own message, and saves nothing", async () => {
  const { job, keys } = await repository();
  const { result } = await job({ 'package.json': '{ "packageManager": ' });
  expect(result.failure).toContain('MANIFEST_INVALID');
  expect(keys()).toEqual([]);
});

test('by default it builds its own checkout, and leaves that as it was', async () => {
  const box = withNpm(realSandbox(24));
  const actionPath = copyOfSources(box);
  const listing = () => fs.readdirSync(actionPath, { recursive: true });
  const before = listing();
  box.pin('pnpm@10.34.10');
  const caches = join(box.root, 'caches');
  expect(await runAction(box, { actionPath, caches })).toEqual({ 'cache-hit': '' });
  expect(await box.ok('pnpm --version', OFFLINE)).toBe('10.34.10');
  expect(listing()).toEqual(before);
});
