import { expect, test } from 'vitest';
import { hashMismatch } from '../../sources/base/hash.ts';
import { startHttpProxy } from '../support/proxies.js';
import { signingKey } from '../support/registry.js';
import { publishDeno } from '../support/runtimes.js';
import { OFFLINE, setUp } from '../support/sandbox.js';
import { digest, tarball } from '../support/tarball.js';

const KINDS = ['pnpm@10.1.0', 'yarn@4.1.0', 'pnpm@12.0.0'];

const swapTarballs = (registry, which = /\.tgz$/) => {
  registry.intercept = ({ path, response }) =>
    which.test(path) && response.end(tarball({ 'bin/yarn.js': 'x', pnpm: 'x' }));
};

test.for(KINDS)(
  'a pin on %s is checked at download, and in every algorithm on every later run',
  async (id) => {
    const { box, published } = await setUp(id);
    const zeroed = (algorithm) =>
      published[id].pin(algorithm).replace(/[0-9a-f]+$/, (hex) => '0'.repeat(hex.length));
    box.pin(zeroed('sha512'));
    await box.fails('packbridge pm', 'HASH_MISMATCH');
    expect(box.cached()).toEqual([]);
    await box.ok(`packbridge ${id}`);
    for (const algorithm of ['sha1', 'sha224', 'sha256', 'sha384', 'sha512']) {
      box.pin(published[id].pin(algorithm));
      expect(await box.ok('packbridge pm', OFFLINE)).toBe(id);
      box.pin(zeroed(algorithm));
      await box.fails('packbridge pm', 'HASH_MISMATCH');
    }
  },
);

test.for(KINDS)('a tarball of %s that differs from its integrity is refused', async (id) => {
  const { box, registry } = await setUp(id);
  swapTarballs(registry);
  await box.fails(`packbridge ${id}`, 'HASH_MISMATCH');
  await box.fails(`packbridge ${id}`, 'HASH_MISMATCH', { env: { COREPACK_INTEGRITY_KEYS: '0' } });
  expect(box.cached()).toEqual([]);
});

test("pnpm 12's executable, which the pin does not cover, is held to its signature or to the lockfile", async () => {
  const { box, registry, published } = await setUp('pnpm@12.0.0');
  const { pin, executables } = published['pnpm@12.0.0'];
  box.pin(pin());
  swapTarballs(registry, /exe.*\.tgz$/);
  await box.fails('packbridge pnpm', 'HASH_MISMATCH');

  registry.intercept = () => false;
  box.write('package.json', { devEngines: { packageManager: { name: 'pnpm', version: '^12' } } });
  const lock = (bytes) =>
    `---\nimporters: {.: {packageManagerDependencies: {pnpm: {version: 12.0.0}}}}\npackages:\n  '${executables[0].name}@12.0.0':\n    resolution: {integrity: sha512-${digest(bytes, 'sha512', 'base64')}}\n---\n`;
  for (const [bytes, status] of [
    ['other', 1],
    [executables[0].bytes, 0],
    ['other', 1],
  ]) {
    box.write('pnpm-lock.yaml', lock(bytes));
    expect((await box.run('packbridge pnpm')).status).toBe(status);
  }
});

test('a bad signature always fails, before anything is downloaded', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  registry.edit = ({ dist }) => Object.assign(dist, { signatures: [registry.key.sign('something else')] });
  await box.fails('packbridge pnpm@10.1.0', 'SIGNATURE_INVALID', {
    env: { COREPACK_ON_UNVERIFIED_DOWNLOAD: 'ignore' },
  });
  registry.edit = ({ dist, name, version }) =>
    Object.assign(dist, {
      signatures: [signingKey('SHA256:unlisted').sign(`${name}@${version}:${dist.integrity}`)],
    });
  expect(await box.fails('packbridge pnpm@10.1.0', 'SIGNATURE_INVALID')).toContain('SHA256:unlisted');
  expect(registry.downloads()).toEqual([]);
});

test('keys in COREPACK_INTEGRITY_KEYS are the only ones trusted, and an empty value or 0 skips signatures', async () => {
  const { box, registry } = await setUp('pnpm@9.0.0', 'pnpm@10.0.0', 'pnpm@10.1.0');
  const keys = registry.keys();
  await box.ok('packbridge pnpm@9.0.0', { env: { COREPACK_INTEGRITY_KEYS: keys } });
  registry.key = signingKey('SHA256:rotated');
  await box.fails('packbridge pnpm@10.0.0', 'SIGNATURE_INVALID', { env: { COREPACK_INTEGRITY_KEYS: keys } });
  for (const [version, value] of [
    ['10.0.0', ''],
    ['10.1.0', '0'],
  ]) {
    expect(
      await box.run(`packbridge pnpm@${version}`, { env: { COREPACK_INTEGRITY_KEYS: value } }),
    ).toMatchObject({ status: 0, stderr: '' });
  }
  expect(registry.paths()).not.toContain('/-/npm/v1/keys');
});

test("a key's expiry is compared with the release's publish time", async () => {
  const { box, registry } = await setUp();
  registry.key = signingKey('SHA256:old', '2022-01-01T00:00:00.000Z');
  registry.publish('pnpm@9.0.0', { time: '2021-06-01T00:00:00.000Z' });
  registry.publish('pnpm@10.1.0', { time: '2022-06-01T00:00:00.000Z' });
  expect(await box.ok('packbridge pnpm@9.0.0')).toBe('pnpm@9.0.0');
  expect(await box.fails('packbridge pnpm@10.1.0', 'SIGNATURE_INVALID')).toContain('expired');
});

test('keys are not fetched over plain HTTP from another machine', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  const env = {
    COREPACK_NPM_REGISTRY: 'http://mirror.test',
    http_proxy: (await startHttpProxy(registry.port)).url,
  };
  await box.fails('packbridge pnpm@10.1.0', 'SIGNATURE_INVALID', { env });
  expect(registry.paths()).toEqual(['/pnpm/10.1.0']);
});

test('signatures that are only in the package document are found', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  registry.edit = ({ dist }, route) => route === 'version' && Object.assign(dist, { signatures: undefined });
  expect(await box.ok('packbridge pnpm@10.1.0', { env: { COREPACK_ON_UNVERIFIED_DOWNLOAD: 'error' } })).toBe(
    'pnpm@10.1.0',
  );
});

test('a mirror with no signatures warns once, and one with only a shasum is checked and gives a SHA-512 pin', async () => {
  const { box, registry, published } = await setUp('pnpm@12.0.0', 'pnpm@10.1.0');
  registry.edit = ({ dist }) => Object.assign(dist, { signatures: undefined, integrity: undefined });
  expect((await box.run('packbridge use pnpm@12')).stderr.match(/warning/g)).toHaveLength(1);
  expect(box.json().packageManager).toBe(published['pnpm@12.0.0'].pin());
  expect((await box.run('packbridge pnpm')).stderr).toBe('');
  swapTarballs(registry);
  await box.fails('packbridge pnpm@10.1.0', 'HASH_MISMATCH');
  registry.edit = (metadata) => Object.assign(metadata, { dist: {} });
  await box.fails('packbridge pnpm@10.1.0', 'DOWNLOAD_UNVERIFIED');
});

test.for([
  [undefined, { pinned: 'silent', signed: 'silent', unsigned: 'warns', skipped: 'silent' }],
  ['ignore', { pinned: 'silent', signed: 'silent', unsigned: 'silent', skipped: 'silent' }],
  ['WARN', { pinned: 'silent', signed: 'silent', unsigned: 'warns', skipped: 'warns' }],
  ['error', { pinned: 'silent', signed: 'silent', unsigned: 'refuses', skipped: 'refuses' }],
  ['strict-warn', { pinned: 'silent', signed: 'warns', unsigned: 'warns', skipped: 'warns' }],
  ['strict-error', { pinned: 'silent', signed: 'refuses', unsigned: 'refuses', skipped: 'refuses' }],
])('COREPACK_ON_UNVERIFIED_DOWNLOAD=%s', async ([mode, expected]) => {
  const { box, registry, published } = await setUp('pnpm@1.0.0', 'pnpm@2.0.0', 'pnpm@3.0.0', 'pnpm@4.0.0');
  const outcome = async (spec, env) => {
    registry.requests.length = 0;
    const { stderr } = await box.run(`packbridge ${spec}`, {
      env: { COREPACK_ON_UNVERIFIED_DOWNLOAD: mode, ...env },
    });
    if (stderr.includes('[DOWNLOAD_UNVERIFIED]') && registry.downloads().length === 0) return 'refuses';
    return stderr.includes('warning') ? 'warns' : stderr || 'silent';
  };
  const actual = {
    signed: await outcome('pnpm@1.0.0'),
    skipped: await outcome('pnpm@2.0.0', { COREPACK_INTEGRITY_KEYS: '0' }),
  };
  registry.key = undefined;
  expect({
    ...actual,
    unsigned: await outcome('pnpm@3.0.0'),
    pinned: await outcome(published['pnpm@4.0.0'].pin()),
  }).toEqual(expected);
});

test('a hash is not met by a digest that is missing', () => {
  const expected = { algorithm: 'sha1', digest: 'ab' };
  expect(hashMismatch('it', expected, { sha512: 'ab' }, '')?.message).toContain('got no sha1 digest');
  expect(hashMismatch('it', expected, { sha1: 'ab' }, '')).toBeUndefined();
});

test('Deno, with no lock, is held to its signature and its integrity', async () => {
  const { box, registry } = await setUp();
  publishDeno(registry, '2.1.0');
  swapTarballs(registry);
  await box.fails('packbridge deno@2.1.0', 'HASH_MISMATCH', { env: { COREPACK_NETWORK_RETRIES: '0' } });
  registry.edit = ({ dist }) => Object.assign(dist, { signatures: [registry.key.sign('another release')] });
  await box.fails('packbridge deno@2.1.0', 'SIGNATURE_INVALID');
});
