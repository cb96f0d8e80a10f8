import { defaultUrl } from 'registry-url';
import { expect, test } from 'vitest';
import { script } from '../support/releases.js';
import { createSandbox, OFFLINE, setUp } from '../support/sandbox.js';
import { serveFiles } from '../support/server.js';
import { digest, tarball } from '../support/tarball.js';

async function withYarnSite(...versions) {
  const world = await setUp('yarn@4.9.1', 'yarn@4.9.2');
  const entries = versions.map((version) => [
    `/${version}/packages/yarnpkg-cli/bin/yarn.js`,
    script(`site ${version}`),
  ]);
  world.box.env.COREPACK_YARN_MIRROR = (await serveFiles(Object.fromEntries(entries))).url;
  return world;
}

const siteHash = (version) => `sha224.${digest(script(`site ${version}`), 'sha224')}`;

test("a Yarn that the registry lacks, or has with other bytes, comes from Yarn's site", async () => {
  const { box } = await withYarnSite('4.9.2', '4.10.0');
  for (const [pin, version] of [
    [`4.9.2+${siteHash('4.9.2')}`, '4.9.2'],
    ['4.10.0', '4.10.0'],
  ]) {
    box.pin(`yarn@${pin}`);
    for (const options of [{}, OFFLINE])
      expect(await box.ok('packbridge yarn', options)).toBe(`site ${version}`);
  }
  await box.fails('packbridge yarn@4.11.0', 'VERSION_NOT_FOUND');
  expect(await box.fails(`packbridge yarn@4.9.1+${siteHash('other')}`, 'HASH_MISMATCH')).toContain(
    'Mismatch hashes',
  );
});

test('both builds of Yarn 4.9.1 are cached side by side, and use pins neither hash', async () => {
  const { box, published } = await withYarnSite('4.9.1');
  for (const options of [{}, OFFLINE]) {
    expect(await box.ok(['packbridge', published['yarn@4.9.1'].pin()], options)).toBe('yarn@4.9.1');
    expect(await box.ok(`packbridge yarn@4.9.1+${siteHash('4.9.1')}`, options)).toBe('site 4.9.1');
  }
  expect((await box.run('packbridge use yarn@4.9.1 --no-install')).stderr).toContain('without a hash');
  expect(box.json().packageManager).toBe('yarn@4.9.1');
});

test('a URL under the public registry is fetched from the mirror', async () => {
  const { box, registry, published } = await setUp('pnpm@10.1.0');
  box.pin(`pnpm@${new URL('pnpm/-/pnpm-10.1.0.tgz', defaultUrl)}#${published['pnpm@10.1.0'].hash()}`);
  // Were the mirror bypassed, the request would end at this closed port.
  const env = {
    COREPACK_ENABLE_UNSAFE_CUSTOM_URLS: '1',
    https_proxy: 'http://127.0.0.1:1',
    no_proxy: '127.0.0.1',
  };
  expect(await box.ok('packbridge pnpm', { env })).toBe('pnpm@10.1.0');
  expect(registry.paths()).toEqual(['/pnpm/-/pnpm-10.1.0.tgz']);
});

const marker = (name, reference) =>
  JSON.stringify({
    locator: { name, reference },
    hash: `sha256.${digest(script(`${name}@${reference}`), 'sha256')}`,
  });

/** Entries as Corepack wrote them up to 0.25, with no `bin` in the marker. */
const EARLY = {
  'pnpm/8.15.0/.corepack': marker('pnpm', '8.15.0'),
  'pnpm/8.15.0/package.json': JSON.stringify({ bin: { pnpm: 'bin/pnpm.cjs' } }),
  'pnpm/8.15.0/bin/pnpm.cjs': script('pnpm@8.15.0'),
  'yarn/3.6.4/.corepack': marker('yarn', '3.6.4'),
  'yarn/3.6.4/yarn.js': script('yarn@3.6.4'),
};

test.for(['v1', '.', 'an archive'])('what an early Corepack stored in %s runs offline', async (place) => {
  const box = createSandbox(OFFLINE);
  if (place === 'an archive')
    await box.ok(['packbridge', 'install', '-g', box.write('old.tgz', tarball(EARLY, ''))]);
  else for (const [path, text] of Object.entries(EARLY)) box.write(`${box.cache}/${place}/${path}`, text);
  for (const id of ['pnpm@8.15.0', 'yarn@3.6.4']) expect(await box.ok(['packbridge', id])).toBe(id);
});

test("messages hold Corepack's phrases, which other tools match", async () => {
  const { box } = await setUp('pnpm@10.1.0');
  for (const id of ['pnpm@10.1.0', 'pnpm@10'])
    expect(await box.fails(['packbridge', id], 'NETWORK_DISABLED', OFFLINE)).toContain(
      'Network access disabled by the environment',
    );
  const { stderr } = await box.run('packbridge pnpm@10.1.0', {
    env: { COREPACK_ENABLE_DOWNLOAD_PROMPT: '1' },
  });
  expect(stderr).toMatch(/^! Corepack is about to download http/m);
});

test.for(['[]', '{"a": 1}', '7', 'true'])(
  'use replaces a "packageManager" of %s, as the error for it advises',
  async (value) => {
    const { box } = await setUp('pnpm@10.1.0');
    box.write('package.json', `{"packageManager": ${value}}`);
    await box.ok('packbridge use pnpm@10 --hash none --no-install');
    expect(box.read('package.json')).toBe('{"packageManager": "pnpm@10.1.0"}');
  },
);

test('failures have the phrases that other tools match', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  for (const pin of ['pnpm@latest', 'pnpm@1.2.3.4']) {
    box.pin(pin);
    expect(await box.fails('packbridge pnpm', 'SPEC_INVALID')).toContain(
      'Invalid package manager specification',
    );
  }
  box.pin('pnpm@10.1.0');
  box.env.COREPACK_NETWORK_RETRIES = '0';
  for (const [code, answer] of [
    ['NETWORK_FAILED', (response) => response.destroy()],
    ['HTTP_ERROR', (response) => response.writeHead(503).end()],
  ]) {
    registry.intercept = ({ response }) => answer(response);
    expect(await box.fails('packbridge pnpm', code)).toContain('Error when performing the request');
  }
});

test.for(['pack', 'publish'])(
  "`npm %s` runs in another manager's script, and nowhere else in its project",
  async (command) => {
    const { box } = await setUp('npm@10.1.0');
    box.pin('pnpm@10.1.0');
    await box.ok(`packbridge npm ${command}`, { env: { COREPACK_ROOT: box.root } });
    await box.fails(`packbridge npm ${command}`, 'WRONG_MANAGER');
  },
);
