import semver from 'semver';
import { expect, test } from 'vitest';
import config from '../../config.json';
import { OFFLINE, setUp } from '../support/sandbox.js';
import { closedAddress } from '../support/server.js';

test('the first run takes the latest release and remembers it', async () => {
  const { box, registry, published } = await setUp('pnpm@9.0.0', 'pnpm@10.1.0');
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
  expect(box.defaults()).toEqual({ pnpm: `10.1.0+${published['pnpm@10.1.0'].hash()}` });
  registry.publish('pnpm@10.2.0');
  registry.requests.length = 0;
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
  expect(registry.requests).toEqual([]);
});

test('a default or a bare name never lands on a release that this Node cannot run', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  registry.publish('pnpm@11.0.0', { manifest: { engines: { node: '>=999' } } });
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
  expect(await box.ok('packbridge install -g pnpm')).toBe('Installing pnpm@10.1.0...');
  await box.ok('packbridge install -g pnpm@11');
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
  await box.ok('packbridge cache clean');
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
  expect(box.defaults()).toEqual({ pnpm: '11.0.0' });
});

test('prereleases are chosen only when asked for', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  registry.publish('pnpm@10.2.0-beta.1', { tag: 'next' });
  expect(await box.ok('packbridge pnpm@next')).toBe('pnpm@10.2.0-beta.1');
  expect(await box.ok('packbridge pnpm@^10.2.0-0')).toBe('pnpm@10.2.0-beta.1');
  expect(await box.ok('packbridge pnpm@10')).toBe('pnpm@10.1.0');
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
  await box.fails('packbridge pnpm@no-such-tag', 'VERSION_NOT_FOUND');
});

test('Yarn is classic outside projects, except for init and dlx, and its tags work on a mirror that has none', async () => {
  const { box } = await setUp('yarn@1.22.22', 'yarn@4.1.0', 'yarn@5.0.0-rc.1');
  const expected = {
    'yarn dlx': '4.1.0',
    'yarn install': '1.22.22',
    'yarn init': '4.1.0',
    'yarn@stable': '4.1.0',
    'yarn@berry': '4.1.0',
    'yarn@latest': '4.1.0',
    'yarn@classic': '1.22.22',
    'yarn@canary': '5.0.0-rc.1',
  };
  for (const [command, version] of Object.entries(expected))
    expect(await box.ok(`packbridge ${command}`)).toContain(`yarn@${version}`);
});

test("a download of a newer release of the default's major moves the default", async () => {
  const { box } = await setUp(
    'pnpm@9.0.0',
    'pnpm@9.1.0',
    'pnpm@9.2.0',
    'pnpm@9.3.0-rc.0',
    'pnpm@9.4.0',
    'pnpm@10.1.0',
  );
  await box.ok('packbridge install -g pnpm@9.1.0');
  for (const version of ['9.2.0', '9.0.0', '9.3.0-rc.0', '10.1.0'])
    await box.ok(`packbridge pnpm@${version}`);
  await box.ok('packbridge pnpm@9.4.0', { env: { COREPACK_DEFAULT_TO_LATEST: '0' } });
  expect(box.defaults()).toEqual({ pnpm: '9.2.0' });
});

test('COREPACK_DEFAULT_TO_LATEST=0 asks for the built-in release, and holds it to the built-in hash', async () => {
  const [version, hash] = config.tools.yarn.knownGood[0].reference.split('+');
  const { box, registry } = await setUp(`yarn@${version}`);
  expect(
    await box.fails('packbridge yarn', 'HASH_MISMATCH', { env: { COREPACK_DEFAULT_TO_LATEST: '0' } }),
  ).toContain(hash);
  expect(registry.paths()).toEqual([`/yarn/-/yarn-${version}.tgz`]);
});

test('every manager has a built-in release, with a SHA-512, for the oldest Node that we support', () => {
  for (const name of ['npm', 'pnpm', 'yarn', 'bun']) {
    const usable = config.tools[name].knownGood.find(({ node = '*' }) => semver.satisfies('20.18.1', node));
    expect(usable.reference).toMatch(/^\d+\.\d+\.\d+\+sha512\.[0-9a-f]{128}$/);
  }
});

test('offline, the best cached release serves', async () => {
  const { box } = await setUp('pnpm@9.0.0', 'pnpm@9.1.0', 'pnpm@10.1.0');
  await box.ok('packbridge install -g --cache-only pnpm@9.0.0 pnpm@9.1.0');
  expect(await box.ok('packbridge pnpm', OFFLINE)).toBe('pnpm@9.1.0');
  const unplugged = { env: { COREPACK_NPM_REGISTRY: await closedAddress(), COREPACK_NETWORK_RETRIES: '0' } };
  expect(await box.run('packbridge pnpm', unplugged)).toMatchObject({
    stdout: 'pnpm@9.1.0\n',
    stderr: expect.stringContaining('best cached'),
  });
  box.write(`${box.cache}/lastKnownGood.json`, { pnpm: '10.1.0' });
  expect(await box.ok('packbridge pnpm', OFFLINE)).toBe('pnpm@9.1.0');
  await box.fails('packbridge yarn', 'NETWORK_DISABLED', OFFLINE);
});

test('engines narrows the default for one project, and does not change it', async () => {
  const { box } = await setUp('pnpm@9.0.0', 'pnpm@10.1.0');
  await box.ok('packbridge install -g pnpm@10.1.0');
  box.write('package.json', { engines: { pnpm: '^9' } });
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@9.0.0');
  expect(box.defaults()).toEqual({ pnpm: '10.1.0' });
});

test('a damaged defaults file is reported, set aside and written anew', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  box.write(`${box.cache}/lastKnownGood.json`, '{"yarn": "1.2');
  for (const command of ['packbridge list', 'packbridge pnpm'])
    expect(await box.run(command)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('is damaged'),
    });
  expect(Object.keys(box.defaults())).toEqual(['pnpm']);
  expect(box.read(`${box.cache}/lastKnownGood.json.damaged`)).toBe('{"yarn": "1.2');
});

test('COREPACK_MINIMUM_RELEASE_AGE holds back tags and ranges, but not exact versions', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  registry.publish('pnpm@10.2.0', { time: new Date().toISOString() });
  const env = { COREPACK_MINIMUM_RELEASE_AGE: '1440' };
  for (const spec of ['pnpm@latest', 'pnpm@10', 'pnpm'])
    expect(await box.ok(`packbridge install -g ${spec}`, { env })).toContain('10.1.0');
  expect(await box.fails('packbridge pnpm@^10.2', 'VERSION_NOT_FOUND', { env })).toContain(
    'COREPACK_MINIMUM_RELEASE_AGE',
  );
  expect(await box.ok('packbridge pnpm@10.2.0', { env })).toBe('pnpm@10.2.0');
});
