import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { findings } from '../support/runtimes.js';
import { OFFLINE, setUp, twice } from '../support/sandbox.js';

test.for([
  ['pnpm@10.1.0', 'bin/pnpm.cjs', undefined],
  ['pnpm@10.1.0', '.corepack', '{"bin":'],
  ['pnpm@10.1.0', '.corepack', undefined],
  ['yarn@4.1.0', 'yarn.js', '// cut'],
  ['pnpm@12.0.0', 'pnpm-native', ''],
])('%s with a damaged %s is fetched again (case %#)', async ([id, file, content]) => {
  const { box, registry } = await setUp(id);
  box.pin(id);
  await box.enable();
  await box.ok(id.split('@')[0]);
  const path = `${box.cache}/v1/${id.replace('@', '/')}/${file}`;
  content === undefined ? box.remove(path) : box.write(path, content);
  registry.requests.length = 0;
  expect(await box.ok(id.split('@')[0])).toBe(id);
  expect(registry.downloads()).not.toEqual([]);
});

test('the system cache, filled under a strict umask, serves another user who has no home and no network', async () => {
  const { box } = await setUp('pnpm@12.0.0', 'yarn@4.1.0');
  box.installCopy();
  await box.ok(['sh', '-c', 'umask 077; packbridge enable && packbridge install -g --system pnpm@12 yarn@4']);
  expect(box.cached()).toEqual([]);
  const user = {
    ...box.lockOut(box.system),
    env: { ...OFFLINE.env, HOME: '/nonexistent', COREPACK_HOME: undefined },
  };
  await twice(async () => {
    expect(await box.run('pnpm', user)).toMatchObject({ stdout: 'pnpm@12.0.0\n', stderr: '' });
    expect(await box.run('yarn', user)).toMatchObject({ stdout: 'yarn@4.1.0\n', stderr: '' });
  });
  await box.fails('packbridge install -g --system pnpm@12.1.0', 'CACHE_UNWRITABLE', { ...user, env: {} });
});

test('a read-only cache runs what it has, and says what to do about the rest', async () => {
  const { box } = await setUp('pnpm@9.0.0', 'pnpm@10.1.0');
  box.installCopy();
  await box.given('install -g --cache-only pnpm@10.1.0');
  const user = box.lockOut(box.cache);
  for (const spec of ['pnpm@10.1.0', 'pnpm'])
    expect(await box.run(`packbridge ${spec}`, user)).toMatchObject({ stdout: 'pnpm@10.1.0\n', stderr: '' });
  expect(await box.fails('packbridge pnpm@9.0.0', 'CACHE_UNWRITABLE', user)).toContain('COREPACK_HOME');
});

test('a full disk is named, and leaves nothing behind', async () => {
  const { box, registry } = await setUp();
  registry.publish('pnpm@10.1.0', { files: { large: randomBytes(300_000) } });
  await box.fails(['sh', '-c', 'ulimit -f 100; packbridge pnpm'], 'DISK_FULL');
  expect(box.cached()).toEqual([]);
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
});

test('a warm shim notices a program that was cut short, or has lost its mode', async () => {
  const { box } = await setUp('pnpm@12.0.0');
  box.pin('pnpm@12.0.0');
  await box.enable();
  await box.ok('pnpm');
  const program = `${box.cache}/v1/pnpm/12.0.0/pnpm-native`;
  for (const command of ['pnpm', 'packbridge pnpm']) {
    fs.chmodSync(program, 0o644);
    expect(await box.ok(command, OFFLINE)).toBe('pnpm@12.0.0');
    await box.ok('pnpm');
  }
  fs.truncateSync(program, 15);
  // Some shells compare whole seconds.
  fs.utimesSync(program, new Date(), new Date(Date.now() + 1000));
  expect(await box.ok('pnpm')).toBe('pnpm@12.0.0');
});

test("a folder of another user's inside the cache is named, by doctor too", async () => {
  const { box } = await setUp('pnpm@9.1.0', 'pnpm@10.1.0');
  box.installCopy();
  await box.ok('packbridge pnpm@9');
  fs.rmSync(`${box.cache}/startup-v1`, { recursive: true, force: true });
  for (const path of [box.cache, `${box.cache}/v1`]) fs.chmodSync(path, 0o777);
  const user = box.lockOut(`${box.cache}/v1/pnpm`);
  expect(await box.fails('packbridge pnpm@10', 'CACHE_UNWRITABLE', user)).toMatch(
    /\/v1\/pnpm cannot be written.*chown/s,
  );
  expect(await findings(box, user)).toMatchObject([
    { id: 'cache-unwritable', message: expect.stringContaining('/v1/pnpm') },
  ]);
});

test('prune spares a release that is running', async () => {
  const { box } = await setUp('pnpm@10.1.0', 'pnpm@10.2.0');
  await box.given('install -g --cache-only pnpm@10.2.0');
  await box.enable('pnpm');
  box.pin('pnpm@10.1.0');
  await box.ok('pnpm');
  const server = box.start(['pnpm', '--eval', 'console.log("up"); setInterval(() => {}, 1000)']);
  onTestFinished(() => server.kill());
  await once(server.stdout, 'data');
  expect((await box.run('packbridge cache prune --older-than 0')).stderr).toContain('pnpm@10.1.0 is running');
  expect(box.cached()).toEqual(['pnpm/10.1.0']);
});

test("another user's folder deep in the cache is named by clean and doctor, before anything is deleted", async () => {
  const { box } = await setUp('pnpm@10.1.0', 'pnpm@10.2.0');
  box.installCopy();
  box.env.COREPACK_HOME = `${box.home}/cache`;
  await box.given('install -g --cache-only pnpm@10.1.0 pnpm@10.2.0');
  const folder = `${box.home}/cache/v1/pnpm/10.2.0/dist`;
  const user = box.lockOut(folder);
  expect(await box.fails('packbridge cache clean', 'CACHE_UNWRITABLE', user)).toMatch(
    new RegExp(`${folder} cannot.*chown`, 's'),
  );
  expect(box.cached(`${box.home}/cache`)).toHaveLength(2);
  expect(await findings(box, user)).toMatchObject([
    { id: 'cache-unwritable', message: expect.stringContaining(folder) },
  ]);
  // As after the remedy's `chown`, the user may write there again.
  fs.chmodSync(folder, 0o755);
  expect(await findings(box, user)).toEqual([]);
});
