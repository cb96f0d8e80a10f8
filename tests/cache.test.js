import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { OFFLINE, setUp } from './support/sandbox.js';

/** Turns one of our entries into what Corepack would have stored. */
function asCorepacks(box, folder) {
  const { packbridge: _, ...marker } = box.json(`${folder}/.corepack`);
  box.write(`${folder}/.corepack`, marker);
  box.remove(`${folder}/.packbridge-files`);
}

/** Has the registry hold back the next tarball, and settles once a process is waiting for it. */
function holdDownload(registry) {
  return new Promise((resolve) => {
    registry.intercept = ({ path, body, response }) => {
      if (!path.endsWith('.tgz')) return false;
      registry.intercept = () => false;
      response.write(body.subarray(0, 100), resolve);
      return true;
    };
  });
}

test("install fetches the project's release into Corepack's layout, and runs nothing", async () => {
  const { box, published } = await setUp('yarn@4.1.0');
  const { pin, hash } = published['yarn@4.1.0'];
  await box.fails('packbridge install', 'PIN_MISSING');
  box.pin(pin('sha224'));
  expect(await box.ok('packbridge install')).toBe(`Adding ${pin('sha224')} to the cache...`);
  expect(box.json(`${box.cache}/v1/yarn/4.1.0/.corepack`)).toMatchObject({
    locator: { name: 'yarn', reference: `4.1.0+${hash('sha224')}` },
    bin: ['yarn', 'yarnpkg'],
    hash: hash('sha224'),
  });
  expect(box.exists(`${box.cache}/v1/yarn/4.1.0/yarn.js`)).toBe(true);
});

test.for([
  ['pnpm@10.1.0', 'bin/pnpm.cjs', undefined],
  ['pnpm@10.1.0', '.corepack', '{"bin":'],
  ['pnpm@10.1.0', '.corepack', undefined],
  ['yarn@4.1.0', 'yarn.js', '// cut'],
  ['pnpm@12.0.0', 'pnpm-native', ''],
])('%s with a damaged %s is fetched again (case %#)', async ([id, file, content]) => {
  const { box, registry } = await setUp(id);
  box.pin(id);
  await box.ok('packbridge enable');
  await box.ok(id.split('@')[0]);
  const path = `${box.cache}/v1/${id.replace('@', '/')}/${file}`;
  content === undefined ? box.remove(path) : box.write(path, content);
  registry.requests.length = 0;
  expect(await box.ok(id.split('@')[0])).toBe(id);
  expect(registry.downloads()).not.toEqual([]);
});

test("an entry of Corepack's under another algorithm is fetched again, or offline runs with a warning", async () => {
  const { box, registry, published } = await setUp('pnpm@10.1.0');
  await box.ok('packbridge pnpm@10.1.0');
  asCorepacks(box, `${box.cache}/v1/pnpm/10.1.0`);
  box.pin(published['pnpm@10.1.0'].pin('sha512'));
  expect(await box.run('packbridge pnpm', OFFLINE)).toMatchObject({ status: 0, stderr: '' });
  box.pin(`pnpm@10.1.0+sha1.${'0'.repeat(40)}`);
  await box.fails('packbridge pnpm', 'HASH_MISMATCH');
  box.pin(published['pnpm@10.1.0'].pin('sha1'));
  for (const _ of [1, 2])
    expect(await box.run('packbridge pnpm', OFFLINE)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('was not checked'),
    });
  registry.requests.length = 0;
  for (const _ of [1, 2]) expect(await box.run('packbridge pnpm')).toMatchObject({ status: 0, stderr: '' });
  expect(registry.downloads()).toHaveLength(1);
});

test("an entry of Corepack's whose marker names a file that was renamed runs", async () => {
  const { box } = await setUp('pnpm@10.1.0');
  await box.ok('packbridge pnpm@10.1.0');
  box.write(`${box.cache}/v1/pnpm/10.1.0/.corepack`, {
    locator: { name: 'pnpm', reference: '10.1.0' },
    bin: { pnpm: './bin/pnpm.js' },
    hash: 'sha1.00',
  });
  expect(await box.ok('packbridge pnpm@10.1.0', OFFLINE)).toBe('pnpm@10.1.0');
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
  for (const _ of [1, 2]) {
    expect(await box.run('pnpm', user)).toMatchObject({ stdout: 'pnpm@12.0.0\n', stderr: '' });
    expect(await box.run('yarn', user)).toMatchObject({ stdout: 'yarn@4.1.0\n', stderr: '' });
  }
  await box.fails('packbridge install -g --system pnpm@12.1.0', 'CACHE_UNWRITABLE', { ...user, env: {} });
});

test("the user's default beats the system's", async () => {
  const { box } = await setUp('pnpm@9.0.0', 'pnpm@10.1.0');
  await box.ok('packbridge install -g --system pnpm@10');
  await box.ok('packbridge install -g pnpm@9');
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@9.0.0');
});

test('a read-only cache runs what it has, and says what to do about the rest', async () => {
  const { box } = await setUp('pnpm@9.0.0', 'pnpm@10.1.0');
  box.installCopy();
  await box.ok('packbridge install -g --cache-only pnpm@10.1.0');
  const user = box.lockOut(box.cache);
  for (const spec of ['pnpm@10.1.0', 'pnpm'])
    expect(await box.run(`packbridge ${spec}`, user)).toMatchObject({ stdout: 'pnpm@10.1.0\n', stderr: '' });
  expect(await box.fails('packbridge pnpm@9.0.0', 'CACHE_UNWRITABLE', user)).toContain('COREPACK_HOME');
});

test('with no usable home folder, a private temporary cache stands in', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  const env = { HOME: box.write('not-a-folder', ''), COREPACK_HOME: undefined };
  expect(await box.run('packbridge pnpm', { env })).toMatchObject({
    stdout: 'pnpm@10.1.0\n',
    stderr: expect.stringContaining('COREPACK_HOME'),
  });
  expect(await box.ok('packbridge pnpm', { env: { ...env, ...OFFLINE.env } })).toBe('pnpm@10.1.0');
  fs.chmodSync(`${box.env.TMPDIR}/packbridge-${process.getuid()}`, 0o777);
  await box.fails('packbridge pnpm', 'CACHE_UNWRITABLE', { env });
});

test('many first runs at once all succeed, and download once', async () => {
  const { box, registry } = await setUp('pnpm@12.0.0');
  box.pin('pnpm@12.0.0');
  const outputs = await Promise.all(Array.from({ length: 12 }, () => box.ok('packbridge pnpm')));
  expect(new Set(outputs)).toEqual(new Set(['pnpm@12.0.0']));
  expect([registry.downloads().length, box.cached()]).toEqual([2, ['pnpm/12.0.0']]);
});

test('concurrent updates of the defaults are all kept', async () => {
  const ids = ['pnpm@10.1.0', 'yarn@4.1.0', 'npm@10.2.0', 'bun@1.2.0'];
  const { box } = await setUp(...ids);
  for (const _ of [1, 2, 3]) {
    box.write(`${box.cache}/lastKnownGood.json`, { other: '1.0.0' });
    await Promise.all(ids.map((id) => box.ok(`packbridge install -g ${id}`)));
    expect(box.defaults()).toEqual({ other: '1.0.0', ...Object.fromEntries(ids.map((id) => id.split('@'))) });
  }
});

test('what a killed download leaves blocks nobody, and is cleared by the next', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  const held = holdDownload(registry);
  const victim = box.start('packbridge pnpm@10.1.0');
  await held;
  victim.kill('SIGKILL');
  await victim.result;
  expect(box.cached().map((name) => name.split('-')[0])).toEqual(['.lock', '.staging']);
  expect(await box.ok('packbridge pnpm@10.1.0')).toBe('pnpm@10.1.0');
  expect(box.cached()).toEqual(['pnpm/10.1.0']);
});

test('a suspended download does not hold others up for good', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  const held = holdDownload(registry);
  const sleeper = box.start('packbridge pnpm@10.1.0');
  await held;
  sleeper.kill('SIGSTOP');
  expect(await box.ok('packbridge pnpm@10.1.0').finally(() => sleeper.kill('SIGKILL'))).toBe('pnpm@10.1.0');
});

test('a full disk is named, and leaves nothing behind', async () => {
  const { box, registry } = await setUp();
  registry.publish('pnpm@10.1.0', { files: { large: randomBytes(300_000) } });
  await box.fails(['sh', '-c', 'ulimit -f 100; packbridge pnpm'], 'DISK_FULL');
  expect(box.cached()).toEqual([]);
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
});

test.for(['clean', 'clear'])(
  'cache %s removes the releases, and keeps the defaults and what is not ours',
  async (word) => {
    const { box } = await setUp('pnpm@10.1.0');
    await box.ok('packbridge pnpm');
    box.write(`${box.cache}/notes.txt`, '');
    expect(await box.ok(`packbridge cache ${word}`)).toBe('');
    expect(box.list(box.cache)).toEqual(['lastKnownGood.json', 'notes.txt']);
  },
);

test('list, cache verify, cache remove and cache prune manage what is cached', async () => {
  const { box } = await setUp('pnpm@9.0.0', 'pnpm@9.1.0', 'pnpm@10.1.0', 'yarn@4.1.0', 'npm@10.2.0');
  await box.ok('packbridge install -g --cache-only pnpm@9.0.0 pnpm@9.1.0 yarn@4.1.0 npm@10.2.0');
  await box.ok('packbridge install -g pnpm@10');
  const { releases, defaults } = JSON.parse(await box.ok('packbridge list --json'));
  expect(defaults).toEqual({ pnpm: '10.1.0' });
  expect(releases.map(({ name, version }) => `${name}@${version}`)).toEqual([
    'npm@10.2.0',
    'pnpm@9.0.0',
    'pnpm@9.1.0',
    'pnpm@10.1.0',
    'yarn@4.1.0',
  ]);
  expect(await box.ok('packbridge list')).toMatch(/^pnpm@10\.1\.0 +\d kB +[\d-]+ +default$/m);

  asCorepacks(box, `${box.cache}/v1/pnpm/9.1.0`);
  box.write(`${box.cache}/v1/pnpm/9.0.0/dist/pnpm.cjs`, 'altered');
  const verified = await box.run('packbridge cache verify --json');
  expect([verified.status, JSON.parse(verified.stdout).releases.map(({ status }) => status)]).toEqual([
    1,
    ['ok', 'damaged', 'unchecked', 'ok', 'ok'],
  ]);

  await box.fails('packbridge cache remove pnpm@9 bun', 'NOT_CACHED');
  expect(await box.ok('packbridge cache remove pnpm@9')).toMatch(
    /^Removed pnpm@9\.0\.0 .*\nRemoved pnpm@9\.1\.0 /,
  );

  const longAgo = new Date('2020-01-01');
  for (const path of fs.readdirSync(box.cache, { recursive: true }))
    fs.utimesSync(`${box.cache}/${path}`, longAgo, longAgo);
  await box.ok('packbridge cache verify');
  box.pin('yarn@4.1.0');
  await box.ok('packbridge yarn');
  expect(await box.ok('packbridge cache prune --dry-run')).toMatch(/^Would remove npm@10\.2\.0 [^\n]*$/);
  await box.ok('packbridge cache prune');
  expect(box.cached()).toEqual(['pnpm/10.1.0', 'yarn/4.1.0']);
});

test('a warm shim notices a program that was cut short, or has lost its mode', async () => {
  const { box } = await setUp('pnpm@12.0.0');
  box.pin('pnpm@12.0.0');
  await box.ok('packbridge enable');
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
