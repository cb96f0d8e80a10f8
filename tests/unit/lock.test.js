import fs from 'node:fs';
import { expect, test } from 'vitest';
import { locked, PLATFORMS } from '../support/locked-project.js';
import { fakeNode, startNodeSite } from '../support/node-site.js';
import { startRegistry } from '../support/registry.js';
import { HOST, OTHER_MAC, publishNode } from '../support/releases.js';
import { findings, withRuntimes } from '../support/runtimes.js';
import { NODE_VERSION, OFFLINE } from '../support/sandbox.js';
import { digest } from '../support/tarball.js';

const FILES = ['package.json', '.nvmrc', 'packbridge.lock'];
const FROZEN = { env: { COREPACK_FROZEN_LOCKFILE: '1' } };

test('lock records a digest for every platform from metadata alone, sorted, with no address', async () => {
  const { box, registry, site, pnpm, entries } = await locked();
  const sri = (bytes, algorithm = 'sha512') => `${algorithm}-${digest(bytes, algorithm, 'base64')}`;
  expect(entries().pnpm).toEqual({
    pin: '^12',
    version: '12.0.0',
    integrity: sri(pnpm.bytes),
    platforms: Object.fromEntries(
      PLATFORMS.map((platform, index) => [platform, sri(pnpm.executables[index].bytes)]),
    ),
  });
  expect(entries().node).toMatchObject({
    pin: '16',
    version: '16.20.0',
    source: 'site',
    platforms: { 'win32-x64': sri(site.files['/dist/v16.20.0/node-v16.20.0-win-x64.zip'], 'sha256') },
  });
  expect(Object.keys(entries().pnpm.platforms)).toEqual(PLATFORMS.toSorted());
  expect(registry.downloads()).toEqual([]);
  expect(site.requests.filter(({ path }) => /gz$|zip$/.test(path))).toEqual([]);
  expect(box.read('packbridge.lock')).not.toContain('127.0.0.1');

  const text = box.read('packbridge.lock');
  const mirror = await startRegistry({ prefix: '/other' });
  mirror.publish('pnpm@12.0.0', { platforms: PLATFORMS });
  box.remove('packbridge.lock');
  await box.ok('packbridge lock', { env: { COREPACK_NPM_REGISTRY: mirror.url } });
  expect(box.read('packbridge.lock')).toBe(text);
});

test('neither the installed Node nor an entry without the digest stands in for a locked release', async () => {
  const { box } = await withRuntimes();
  const version = NODE_VERSION.slice(1);
  box.env.COREPACK_NODE_MIRROR = (
    await startNodeSite({ [version]: false }, { executable: () => fakeNode('locked') })
  ).url;
  box.write('.nvmrc', version);
  await box.ok('packbridge lock');
  expect(await box.ok('node --version')).toBe('vlocked');

  const path = `${box.cache}/v1/node/${version}/.corepack`;
  box.write(path, box.read(path).replace('"id":"', '"id":"other-source-'));
  await box.fails('node --version', 'NETWORK_DISABLED', OFFLINE);
  expect(await box.ok('node --version')).toBe('vlocked');
});

test('a lock that is out of date, or lacks the platform or the source, warns, and fails when frozen', async () => {
  const { box, registry, entries } = await locked(['--platform', OTHER_MAC]);
  const expectOutdated = async (command, problem, env) => {
    expect(await box.run(command, { env })).toMatchObject({
      status: 0,
      stderr: expect.stringContaining(problem),
    });
    await box.fails(command, 'LOCK_OUTDATED', { env: { ...env, ...FROZEN.env } });
    await box.fails('packbridge lock --check', 'LOCK_OUTDATED', { env });
  };
  await expectOutdated('node --version', `has no digest of node@16.20.0 for ${HOST}`);
  await box.ok('packbridge lock');
  expect(Object.keys(entries().node.platforms)).toEqual([OTHER_MAC, HOST].sort());

  publishNode(registry, '16.20.0', fakeNode('16.20.0'));
  await expectOutdated('node --version', 'from the source "site"', { COREPACK_NODE_MIRROR: 'npm' });

  registry.publish('pnpm@12.1.0');
  box.pin('pnpm@>=12');
  await expectOutdated('pnpm', 'asks for pnpm@>=12');
  expect(await findings(box)).toMatchObject([{ id: 'lock-outdated' }]);
  await box.ok('packbridge lock');
  expect(entries().pnpm).toMatchObject({ pin: '>=12', version: '12.0.0' });
  await box.ok('pnpm', FROZEN);
});

test('use and up keep a lock current, and lock repairs one that a crash left behind', async () => {
  const { box, registry, entries } = await locked();
  registry.publish('pnpm@12.1.0');
  const before = box.read('packbridge.lock');
  await box.ok('packbridge up', FROZEN);
  await box.ok('packbridge use node@22');
  expect(entries().pnpm.version).toBe('12.1.0');
  expect(entries().node.version).toBe('22.12.0');
  const after = box.read('packbridge.lock');
  box.write('packbridge.lock', before);
  await box.ok('packbridge lock');
  expect(box.read('packbridge.lock')).toBe(after);

  box.remove('.nvmrc');
  expect(await box.fails('packbridge lock --check', 'LOCK_OUTDATED')).toContain('node is no longer pinned');
  await box.ok('packbridge lock');
  expect(Object.keys(entries())).toEqual(['pnpm']);
});

test('a lock that does not parse is an error and stays untouched, and a newer format says to upgrade', async () => {
  const { box } = await locked();
  const good = box.read('packbridge.lock');
  for (const [text, problem] of [
    [`<<<<<<< ours\n${good}`, 'merge-conflict marks'],
    [good.replace('"integrity": "sha512-', '"integrity": "md5-'), 'no valid "integrity"'],
    [good.replace('"format": 1', '"format": 2'), 'Upgrade packbridge'],
  ]) {
    box.write('packbridge.lock', text);
    for (const command of ['pnpm', 'packbridge lock', 'packbridge use pnpm@10'])
      expect(await box.fails(command, 'LOCK_INVALID')).toContain(problem);
    expect(box.read('packbridge.lock')).toEqual(text);
    expect(box.json().packageManager).toBe('pnpm@^12');
  }
  box.write('packbridge.lock', Buffer.from(`\uFEFF${good.replaceAll('\n', '\r\n')}`, 'utf16le'));
  await box.ok('packbridge lock --check');
});

test('what pnpm-lock.yaml records wins, and doctor reports the disagreement', async () => {
  const { box, registry, entries } = await locked();
  registry.publish('pnpm@12.1.0');
  box.write(
    'pnpm-lock.yaml',
    '---\nimporters: {.: {packageManagerDependencies: {pnpm: {version: 12.1.0}}}}\n---\n',
  );
  expect(await box.ok('pnpm')).toBe('pnpm@12.1.0');
  expect(await findings(box)).toMatchObject([
    { id: 'lock-outdated', message: expect.stringContaining('pnpm-lock.yaml has 12.1.0') },
  ]);
  await box.ok('packbridge lock');
  expect(entries().pnpm.version).toBe('12.1.0');
});

test("a workspace has one lock at its root, with a member's own pins under its folder", async () => {
  const { box } = await locked();
  box.write('packages/a/package.json', {});
  box.write('packages/a/.nvmrc', '14');
  await box.ok('packbridge lock', { cwd: 'packages/a' });
  await box.ok('packbridge lock');
  expect(box.json('packbridge.lock').folders['packages/a']).toMatchObject({ node: { version: '14.21.3' } });
  expect(await box.ok('node --version', { ...FROZEN, cwd: 'packages/a' })).toBe('v14.21.3');
  expect(fs.existsSync(box.path('packages/a/packbridge.lock'))).toBe(false);
});

test("a single file and a pin in another algorithm are locked by SHA-512, and the pin's own hash still counts", async () => {
  const { box, published } = await withRuntimes('', 'yarn@4.1.0');
  for (const id of ['yarn@4.1.0', 'pnpm@10.1.0']) {
    box.pin(published[id].pin('sha224'));
    await box.ok('packbridge lock');
    const { integrity } = box.json('packbridge.lock').folders['.'][id.split('@')[0]];
    expect(`sha512.${Buffer.from(integrity.slice(7), 'base64').toString('hex')}`).toBe(published[id].hash());
  }
  const wrong = `sha224.${digest('other', 'sha224')}`;
  for (const name of ['package.json', 'packbridge.lock'])
    box.write(name, box.read(name).replace(published['pnpm@10.1.0'].hash('sha224'), wrong));
  await box.fails('packbridge pnpm', 'HASH_MISMATCH');
});

test('use, up and lock never give a locked version other bytes', async () => {
  const { box } = await withRuntimes();
  box.pin('pnpm@10.1.0');
  await box.ok('packbridge lock');
  const before = FILES.filter((name) => name !== '.nvmrc').map((name) => [name, box.read(name)]);
  const hostile = await startRegistry();
  const forged = hostile.publish('pnpm@10.1.0', { files: { 'extra.js': '' } });
  const env = { COREPACK_NPM_REGISTRY: hostile.url };
  for (const command of ['up', 'use pnpm@10.1.0'])
    await box.fails(`packbridge ${command}`, 'HASH_MISMATCH', { env });
  expect(before.map(([name]) => [name, box.read(name)])).toEqual(before);
  box.pin(forged.pin());
  await box.fails('packbridge lock', 'HASH_MISMATCH', { env });
});

test("a member that pins its own manager is covered by its workspace's lock, and a nested project is not", async () => {
  const { box, registry } = await locked();
  box.write('package.json', { packageManager: 'pnpm@^12', workspaces: ['packages/*'] });
  for (const folder of ['packages/a', 'nested'])
    box.write(`${folder}/package.json`, { packageManager: 'pnpm@^12' });
  registry.publish('pnpm@12.1.0');
  const member = { ...FROZEN, cwd: 'packages/a' };
  await box.ok('packbridge install -g pnpm@12.1.0');
  expect(await box.ok('pnpm', member)).toBe('pnpm@12.0.0');
  expect(await box.ok('pnpm', { cwd: 'nested' })).toBe('pnpm@12.1.0');

  box.write('packages/a/package.json', { packageManager: 'pnpm@12.1.0' });
  await box.fails('pnpm', 'LOCK_OUTDATED', member);
  await box.ok('packbridge lock', member);
  expect(await box.ok('pnpm', member)).toBe('pnpm@12.1.0');
  expect(Object.keys(box.json('packbridge.lock').folders)).toEqual(['.', 'packages/a']);
  box.pin('pnpm@^12');
  await box.fails('packbridge lock --check', 'LOCK_OUTDATED');
});

test('a version stays when a range changes, and is chosen anew when a name takes its place', async () => {
  const { box, entries } = await locked();
  box.write('.nvmrc', 'lts/*');
  await box.ok('packbridge lock');
  expect(entries().node.version).toBe('22.12.0');
});

test('use changes the entry of the pin that it edits, from whichever folder', async () => {
  const { box } = await withRuntimes();
  const versions = () => Object.values(box.json('packbridge.lock').folders).map(({ node }) => node.version);
  box.write('package.json', { workspaces: ['a:b'] });
  for (const folder of ['a:b', 'docs']) box.write(`${folder}/package.json`, {});
  box.write('.nvmrc', '22');
  box.write('a:b/.nvmrc', '16');
  await box.ok('packbridge lock', { cwd: 'a:b' });
  await box.ok('packbridge use node@22.1.0', { cwd: 'a:b' });
  expect(versions()).toEqual(['22.12.0', '22.1.0']);
  await box.ok('packbridge use node@16', { cwd: 'docs' });
  expect(versions()).toEqual(['16.20.0', '22.1.0']);
});

test('a version file outside the repository is not locked, and is no reason to warn', async () => {
  const { box } = await withRuntimes();
  box.write('.git/HEAD', '');
  box.write('../.nvmrc', '16');
  box.pin('pnpm@10.1.0');
  await box.ok('packbridge lock');
  expect(Object.keys(box.json('packbridge.lock').folders['.'])).toEqual(['pnpm']);
  expect(await box.ok('node --version', FROZEN)).toBe('v16.20.0');
});

test.for(['integrity', 'platforms'])(
  'an entry without "%s" fails the check, and lock restores it',
  async (field) => {
    const { box } = await locked();
    const [text, lock] = [box.read('packbridge.lock'), box.json('packbridge.lock')];
    delete lock.folders['.'].pnpm[field];
    box.write('packbridge.lock', lock);
    await box.fails('packbridge lock --check', 'LOCK_OUTDATED');
    await box.ok('packbridge lock');
    expect(box.read('packbridge.lock')).toBe(text);
  },
);

test('COREPACK_ENABLE_AUTO_PIN leaves a locked range alone', async () => {
  const { box } = await withRuntimes();
  box.write('package.json', { devEngines: { packageManager: { name: 'pnpm', version: '^10' } } });
  await box.ok('packbridge lock');
  await box.ok('pnpm', { env: { COREPACK_ENABLE_AUTO_PIN: '1' } });
  expect(box.json().packageManager).toBeUndefined();
});

test('a first lock names the builds of Node that the registry lacks, and a run without its source names .corepack.env', async () => {
  const { box, registry } = await withRuntimes();
  publishNode(registry, '16.20.0', fakeNode('16.20.0'));
  box.write('.nvmrc', '16.20.0');
  const { stderr } = await box.run('packbridge lock', { env: { COREPACK_NODE_MIRROR: 'npm' } });
  expect(stderr).toContain('so win32-x64 is not locked');
  expect((await box.run('node --version')).stderr).toContain('Put COREPACK_NODE_MIRROR=npm in .corepack.env');
});
