import fs from 'node:fs';
import { expect, test } from 'vitest';
import { OFFLINE, setUp, twice } from '../support/sandbox.js';

/** Turns one of our entries into what Corepack would have stored. */
function asCorepacks(box, folder) {
  const { packbridge: _, ...marker } = box.json(`${folder}/.corepack`);
  box.write(`${folder}/.corepack`, marker);
  box.remove(`${folder}/.packbridge-files`);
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

test("an entry of Corepack's under another algorithm is fetched again, or offline runs with a warning", async () => {
  const { box, registry, published } = await setUp('pnpm@10.1.0');
  await box.ok('packbridge pnpm@10.1.0');
  asCorepacks(box, `${box.cache}/v1/pnpm/10.1.0`);
  box.pin(published['pnpm@10.1.0'].pin('sha512'));
  expect(await box.run('packbridge pnpm', OFFLINE)).toMatchObject({ status: 0, stderr: '' });
  box.pin(`pnpm@10.1.0+sha1.${'0'.repeat(40)}`);
  await box.fails('packbridge pnpm', 'HASH_MISMATCH');
  box.pin(published['pnpm@10.1.0'].pin('sha1'));
  await twice(async () => {
    expect(await box.run('packbridge pnpm', OFFLINE)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('was not checked'),
    });
  });
  registry.requests.length = 0;
  await twice(async () => {
    expect(await box.run('packbridge pnpm')).toMatchObject({ status: 0, stderr: '' });
  });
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

test("the user's default beats the system's", async () => {
  const { box } = await setUp('pnpm@9.0.0', 'pnpm@10.1.0');
  await box.ok('packbridge install -g --system pnpm@10');
  await box.ok('packbridge install -g pnpm@9');
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@9.0.0');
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
  expect(verified.status).toBe(1);
  expect(JSON.parse(verified.stdout).releases.map(({ status }) => status)).toEqual([
    'ok',
    'damaged',
    'unchecked',
    'ok',
    'ok',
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

test('cache clean deletes nothing that no bridge wrote, wherever COREPACK_HOME points', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  delete box.env.COREPACK_HOME;
  box.write('.corepack.env', 'COREPACK_HOME=../api');
  const own = [
    'v1/routes.js',
    'v1/docs/1.0.0/a.md',
    'v1/pnpm/notes.md',
    'v1/node/1.0.0/a.js',
    'lists-v1/users.json',
    'projects-v1/a/b.js',
  ];
  for (const path of own) box.write(`../api/${path}`, '');
  await box.ok('packbridge pnpm@10.1.0');
  await box.ok('packbridge cache prune --older-than 0');
  await box.ok('packbridge pnpm@10.1.0');
  await box.fails('packbridge cache remove docs', 'NOT_CACHED');
  await box.ok('packbridge cache clean');
  expect([own.filter((path) => box.exists(`../api/${path}`)), box.exists('../api/v1/pnpm/10.1.0')]).toEqual([
    own,
    false,
  ]);
});
