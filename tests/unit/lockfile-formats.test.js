// With no pin, the manager's lockfile narrows the default. tests/real/lockfile-formats.test.js holds the table to the managers.

import { expect, test } from 'vitest';
import { OFFLINE, setUp, twice } from '../support/sandbox.js';

const PNPMS = ['7.33.0', '8.15.0', '9.15.0', '10.1.0', '12.0.0', '12.1.0'].map(
  (version) => `pnpm@${version}`,
);
const YARNS = ['1.22.22', '3.8.0', '4.0.2', '4.9.0', '4.18.0', '4.18.1'].map((version) => `yarn@${version}`);
const OVERRIDES = { pnpm: { overrides: { a: '1' } } };

const pnpmLock = (format, more = '') => `lockfileVersion: ${format}\n${more}\nimporters:\n  .: {}\n`;
const yarnLock = (format, checksum = '10c0/ab') =>
  `# By Yarn.\n\n__metadata:\n  version: ${format}\n\n"a@npm:1":\n  checksum: ${checksum}\n`;

async function unpinned(files) {
  const world = await setUp(...PNPMS, ...YARNS);
  for (const [path, content] of Object.entries({ 'package.json': {}, ...files }))
    if (content) world.box.write(path, content);
  return world;
}

test.for([
  ['format 5.4', 'pnpm@7.33.0', { 'pnpm-lock.yaml': pnpmLock('5.4') }],
  ['format 6.0', 'pnpm@8.15.0', { 'pnpm-lock.yaml': pnpmLock("'6.0'") }],
  [
    'format 6.0 in UTF-16',
    'pnpm@8.15.0',
    { 'pnpm-lock.yaml': Buffer.from(`\uFEFF${pnpmLock("'6.0'").replaceAll('\n', '\r\n')}`, 'utf16le') },
  ],
  ['format 6.0 after a byte-order mark', 'pnpm@8.15.0', { 'pnpm-lock.yaml': `\uFEFF${pnpmLock("'6.0'")}` }],
  ['format 6.0 after a no-break space', 'pnpm@8.15.0', { 'pnpm-lock.yaml': "lockfileVersion:\u00a0'6.0'\n" }],
  ['format 9.0', 'pnpm@12.1.0', { 'pnpm-lock.yaml': pnpmLock("'9.0'") }],
  ['an unknown format', 'pnpm@12.1.0', { 'pnpm-lock.yaml': pnpmLock("'13.0'") }],
  [
    'engines that exclude the format',
    'pnpm@10.1.0',
    { 'pnpm-lock.yaml': pnpmLock('5.4'), 'package.json': { engines: { pnpm: '10' } } },
  ],
  [
    'engines and a format that pnpm 9 meets',
    'pnpm@9.15.0',
    { 'pnpm-lock.yaml': pnpmLock("'6.0'"), 'package.json': { engines: { pnpm: '8 - 9' } } },
  ],
  [
    'overrides',
    'pnpm@10.1.0',
    { 'pnpm-lock.yaml': pnpmLock("'9.0'", 'overrides:\n  a: 1'), 'package.json': OVERRIDES },
  ],
  [
    'overrides and format 6.0',
    'pnpm@8.15.0',
    { 'pnpm-lock.yaml': pnpmLock("'6.0'", 'overrides:\n  a: 1'), 'package.json': OVERRIDES },
  ],
  [
    'overrides that the lockfile was made without',
    'pnpm@12.1.0',
    { 'pnpm-lock.yaml': pnpmLock("'9.0'"), 'package.json': OVERRIDES },
  ],
  [
    'overrides that have been moved',
    'pnpm@12.1.0',
    { 'pnpm-workspace.yaml': 'overrides:\n  a: 1', 'package.json': OVERRIDES },
  ],
  [
    'settings that no lockfile depends on',
    'pnpm@12.1.0',
    { 'package.json': { pnpm: { onlyBuiltDependencies: ['a'] } } },
  ],
  [
    'only a lockfile that records its pnpm',
    'pnpm@12.0.0',
    {
      'package.json': null,
      'pnpm-lock.yaml': '---\nimporters: {.: {packageManagerDependencies: {pnpm: {version: 12.0.0}}}}\n---\n',
    },
  ],
  ["Yarn 3's lockfile", 'yarn@3.8.0', { 'yarn.lock': yarnLock(6) }],
  ["Yarn 4.0's lockfile", 'yarn@4.0.2', { 'yarn.lock': yarnLock(8, 'ab') }],
  ["Yarn 4.9's lockfile", 'yarn@4.9.0', { 'yarn.lock': yarnLock(8) }],
  ["a later Yarn's lockfile", 'yarn@4.18.1', { 'yarn.lock': yarnLock(99) }],
  ['a yarnPath', 'yarn@1.22.22', { 'yarn.lock': yarnLock(8), '.yarnrc.yml': 'yarnPath: yarn.cjs' }],
])('a project with %s runs %s, and makes no request when warm', async ([, id, files]) => {
  const { box, registry } = await unpinned(files);
  const run = () => box.run(`packbridge ${id.split('@')[0]} install`);
  expect(await run()).toMatchObject({ stdout: `${id} install\n`, stderr: '' });
  const requests = registry.requests.length;
  expect(await run()).toMatchObject({ stdout: `${id} install\n`, stderr: '' });
  expect(registry.requests).toHaveLength(requests);
});

test('a default that can install from the lockfile runs, and one that cannot stays the default', async () => {
  const { box } = await unpinned({
    'pnpm-lock.yaml': pnpmLock("'6.0'"),
    'yarn.lock': '# yarn lockfile v1\n',
  });
  await box.given('install -g pnpm@9.15.0 yarn@4.9.0');
  expect([await box.ok('packbridge pnpm'), await box.ok('packbridge yarn')]).toEqual([
    'pnpm@9.15.0',
    'yarn@1.22.22',
  ]);
  box.write('yarn.lock', yarnLock(10));
  expect(await box.ok('packbridge yarn')).toBe('yarn@4.18.1');
  expect(box.defaults()).toEqual({ pnpm: '9.15.0', yarn: '4.9.0' });
});

test("a member goes by its workspace's lockfile, and a project that merely lies below one does not", async () => {
  const { box } = await unpinned({ 'pnpm-lock.yaml': pnpmLock('5.4'), 'a/package.json': {} });
  expect(await box.ok('packbridge pnpm', { cwd: 'a' })).toBe('pnpm@12.1.0');
  box.write('pnpm-workspace.yaml', 'packages: [a]');
  expect(await box.ok('packbridge pnpm', { cwd: 'a' })).toBe('pnpm@7.33.0');
});

test('commands that leave the project alone get the default, whichever ran before', async () => {
  const { box } = await unpinned({ 'pnpm-lock.yaml': pnpmLock('5.4') });
  await box.given('install -g pnpm@12.1.0');
  const versions = async () => {
    const outputs = [];
    for (const args of ['dlx a', 'install', 'add -g a', 'install'])
      outputs.push((await box.ok(`packbridge pnpm ${args}`)).split(' ')[0]);
    return outputs;
  };
  expect(await twice(versions)).toEqual(['pnpm@12.1.0', 'pnpm@7.33.0', 'pnpm@12.1.0', 'pnpm@7.33.0']);
});

test('if the release cannot be had, the default runs with a warning; info and doctor say why', async () => {
  const { box } = await unpinned({ 'pnpm-lock.yaml': pnpmLock("'6.0'") });
  await box.given('install -g pnpm@12.1.0');
  expect(await box.run('packbridge pnpm', OFFLINE)).toMatchObject({
    stdout: 'pnpm@12.1.0\n',
    stderr: expect.stringContaining('pnpm@8.x is needed'),
  });
  expect(await box.ok('packbridge info')).toMatch(
    /pnpm@8.15.0 +because nothing is pinned, and .*pnpm-lock.yaml has format 6.0/,
  );
  expect(await box.ok('packbridge doctor')).toContain('packbridge use pnpm@8.x');
});

test('the default also runs if only the download is refused', async () => {
  const { box, registry } = await unpinned({ 'pnpm-lock.yaml': pnpmLock("'6.0'") });
  await box.given('install -g pnpm@12.1.0');
  registry.intercept = ({ path, response }) => path.endsWith('.tgz') && response.writeHead(403).end();
  expect(await box.run('packbridge pnpm')).toMatchObject({
    stdout: 'pnpm@12.1.0\n',
    stderr: expect.stringContaining('pnpm@8.x is needed'),
  });
});

test('a silent registry is waited for once, if the default is cached', async () => {
  const { box, registry } = await unpinned({ 'pnpm-lock.yaml': pnpmLock("'6.0'") });
  await box.given('install -g pnpm@12.1.0');
  registry.intercept = () => true;
  const env = { COREPACK_NETWORK_TIMEOUT: '100', COREPACK_NETWORK_RETRIES: '0' };
  await box.ok('packbridge pnpm', { env });
  registry.requests.length = 0;
  expect([await box.ok('packbridge pnpm', { env }), registry.requests]).toEqual(['pnpm@12.1.0', []]);
});

test('a wide range in engines costs a warm run no request', async () => {
  const { box, registry } = await unpinned({
    'yarn.lock': yarnLock(8),
    'package.json': { engines: { yarn: '>=1.22' } },
  });
  const first = await box.ok('packbridge yarn');
  registry.requests.length = 0;
  expect([await box.ok('packbridge yarn'), registry.requests]).toEqual([first, []]);
});

test('a default in ~/.tool-versions that suits stays, whatever else is cached', async () => {
  const { box } = await unpinned({
    'pnpm-lock.yaml': pnpmLock("'6.0'"),
    '../home/.tool-versions': 'pnpm 9.15.0',
  });
  await box.given('install -g --cache-only pnpm@8.15.0');
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@9.15.0');
});

test('a comment does not count as a setting that has moved', async () => {
  const { box } = await unpinned({
    'pnpm-lock.yaml': pnpmLock("'9.0'", 'overrides:\n  a: 1'),
    'package.json': OVERRIDES,
    'pnpm-workspace.yaml': '# overrides: see package.json\n',
  });
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
});

test('doctor suggests no pin that engines excludes', async () => {
  const { box } = await unpinned({
    'pnpm-lock.yaml': pnpmLock('5.4'),
    'package.json': { engines: { pnpm: '10' } },
  });
  expect(await box.ok('packbridge doctor')).toContain('`packbridge use pnpm`');
});
