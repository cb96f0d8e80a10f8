import { expect, test } from 'vitest';
import { script } from '../support/releases.js';
import { OFFLINE, setUp } from '../support/sandbox.js';

async function pinned(id, ...others) {
  const world = await setUp(id, ...others);
  world.box.pin(id);
  await world.box.enable('pnpm yarn npm bun');
  return world;
}

test('a release whose bin points to a renamed file runs', async () => {
  const { box, registry } = await setUp();
  const files = { 'new/name.mjs': script('renamed') };
  registry.publish('pnpm@11.0.0', { manifest: { bin: { pnpm: 'new/name.mjs' } }, files });
  expect(await box.ok('packbridge pnpm@11.0.0 a')).toBe('renamed a');
});

test("pnpm 12's executable lies beside dist/, under the name that Corepack looks for", async () => {
  const { box } = await pinned('pnpm@12.0.0');
  expect(await box.ok(['pnpm', '--eval', 'echo "$0"'])).toBe(`${box.cache}/v1/pnpm/12.0.0/pnpm-native`);
  expect(box.exists(`${box.cache}/v1/pnpm/12.0.0/dist/node-gyp`)).toBe(true);
});

test('pnpm is told to accept a version from the command line, and only then', async () => {
  const { box } = await pinned('pnpm@12.0.0', 'pnpm@12.1.0');
  const args = ['--eval', 'echo "[$pnpm_config_pm_on_fail]"'];
  expect(await box.ok(['packbridge', 'pnpm', ...args])).toBe('[]');
  expect(await box.ok(['packbridge', 'pnpm@12.1.0', ...args])).toBe('[ignore]');
});

test('a shim names a download in one line on stderr, unless told not to', async () => {
  const { box, registry } = await pinned('pnpm@12.0.0', 'pnpm@10.1.0');
  const line = `packbridge: Downloading pnpm@12.0.0 from ${registry.url}/pnpm/-/pnpm-12.0.0.tgz\n`;
  expect(await box.run('pnpm')).toMatchObject({ stdout: 'pnpm@12.0.0\n', stderr: line });
  box.pin('pnpm@10.1.0');
  expect((await box.run('pnpm', { env: { COREPACK_ENABLE_DOWNLOAD_PROMPT: '0' } })).stderr).toBe('');
});

test('without a terminal, COREPACK_ENABLE_DOWNLOAD_PROMPT=1 names the download and asks nothing', async () => {
  const { box } = await pinned('pnpm@10.1.0');
  const result = await box.run('packbridge pnpm', {
    env: { COREPACK_ENABLE_DOWNLOAD_PROMPT: '1' },
    input: 'n\n',
  });
  expect(result).toMatchObject({ status: 0, stderr: expect.stringContaining('Downloading pnpm@10.1.0') });
});

test('a missing version, a missing build and Yarn 6 each get their own error', async () => {
  const { box, registry } = await setUp('pnpm@12.0.0');
  registry.publish('pnpm@12.1.0', { platforms: ['aix-ppc64'] });
  expect(await box.fails('packbridge pnpm@12.9.9', 'VERSION_NOT_FOUND')).toContain(
    'pnpm@12.9.9 does not exist',
  );
  await box.fails(`packbridge pnpm@12.9.9+sha1.${'0'.repeat(40)}`, 'VERSION_NOT_FOUND');
  await box.fails('packbridge pnpm@^13', 'VERSION_NOT_FOUND');
  await box.fails('packbridge pnpm@12.1.0', 'PLATFORM_UNSUPPORTED');
  expect(await box.fails('packbridge yarn@6.0.0-rc.1', 'VERSION_UNSUPPORTED')).toContain('Yarn Switch');
  await box.fails('packbridge yarn@6', 'VERSION_UNSUPPORTED');
  expect(box.cached()).toEqual([]);
});

test('a stack trace is printed only with DEBUG=corepack', async () => {
  const { box } = await setUp();
  await box.fails('packbridge pnpm@1.0.0', 'NETWORK_DISABLED', OFFLINE);
  expect(
    (await box.run('packbridge pnpm@1.0.0', { env: { ...OFFLINE.env, DEBUG: 'corepack' } })).stderr,
  ).toMatch(/^\s+at /m);
});
