import { expect, test } from 'vitest';
import { runtime, withNode } from '../support/node-releases.js';
import { fakeNode } from '../support/node-site.js';
import { HOST, publishNode } from '../support/releases.js';
import { createSandbox, OFFLINE } from '../support/sandbox.js';

test('until `enable node`, a Node pin changes nothing', async () => {
  const { box, site } = await withNode({ enabled: false });
  box.write('package.json', { packageManager: 'pnpm@10.1.0', ...runtime('22.12.0') });
  expect(await box.ok(['pnpm', '--eval', 'console.log(process.env.FAKE_NODE)'])).toBe('undefined');
  await box.ok('packbridge install');
  expect(site.requests).toEqual([]);
  expect(box.cached()).toEqual(['pnpm/10.1.0']);
});

test.for([
  ['14', 'v14.21.3'],
  ['lts/*', 'v90.0.0'],
  ['lts/Iron', 'v20.19.0'],
  ['lts/future', 'v90.0.0'],
  ['node', 'v91.0.0'],
])('%s is resolved once, and then from the cache with no request', async ([wanted, version]) => {
  const { box, site } = await withNode();
  box.write('.nvmrc', wanted);
  expect(await box.ok('node --version')).toBe(version);
  site.requests.length = 0;
  expect(await box.ok('node --version', { cwd: 'elsewhere' })).toBe(version);
  expect(site.requests).toEqual([]);
});

test.for([
  ['.nvmrc', '# ours\r\nv20 # why\r\n', '# ours\r\nv22.12.0 # why\r\n'],
  ['.node-version', 'lts/iron', '22.12.0'],
  ['package.json', '{"volta":{"node":"20.19.0"}}', '{"volta":{"node":"22.12.0"}}'],
  [
    'package.json',
    '{"devEngines":{"runtime":{"name":"node"}}}',
    '{"devEngines":{"runtime":{"name":"node","version":"22.12.0"}}}',
  ],
  [
    'package.json',
    '{"devEngines":{"runtime":{"name":"bun"}}}',
    '{"devEngines":{"runtime":[{"name":"bun"}, { "name": "node", "version": "22.12.0", "onFail": "warn" }]}}',
  ],
  [
    'package.json',
    '{\n\t"a": 1\n}',
    '{\n\t"a": 1,\n\t"devEngines": {\n\t\t"runtime": {\n\t\t\t"name": "node",\n\t\t\t"version": "22.12.0",\n\t\t\t"onFail": "warn"\n\t\t}\n\t}\n}',
  ],
])('use node@22 writes %s (case %#)', async ([path, before, after]) => {
  const { box } = await withNode();
  box.write(path, before);
  expect(await box.ok('packbridge use node@22')).toContain(`Pinned node@22.12.0 in ${box.path(path)}`);
  expect(box.list('.')).toEqual([path]);
  expect(box.read(path)).toEqual(after);
});

test('node@<version> runs once, and the other commands know Node', async () => {
  const { box } = await withNode();
  expect(await box.ok('packbridge node@20 --version')).toBe('v20.19.0');
  expect(await box.ok('packbridge which node')).toBe(`${box.tools}/node`);
  box.write('package.json', { packageManager: 'pnpm@10.1.0', ...runtime('22.12.0') });
  expect(await box.ok('packbridge install')).toBe(
    'Adding pnpm@10.1.0 to the cache...\nAdding node@22.12.0 to the cache...',
  );
  expect(await box.ok('packbridge which node')).toBe(`${box.cache}/v1/node/22.12.0/bin/node`);
  expect(await box.ok('packbridge info')).toMatch(/node@22\.12\.0 +because "devEngines\.runtime"/);
  expect(await box.ok('packbridge list')).toContain('node@20.19.0');
  await box.ok('packbridge cache verify');
  await box.ok('packbridge cache remove node@20');
  await box.ok('packbridge pack');
  await box.ok('packbridge pack node@22.12.0 --platform win32-x64 -o windows.tgz');
  expect(box.defaults().node).toBeUndefined();

  const other = createSandbox(OFFLINE);
  other.write('package.json', box.json());
  await other.ok(`packbridge install -g --cache-only ${box.path('corepack.tgz')}`);
  await other.enable('pnpm node');
  expect(await other.ok(['pnpm', '--eval', 'console.log(process.env.FAKE_NODE)'])).toBe('22.12.0');
});

test('a missing version, a missing build, a wrong checksum and an unknown word are refused, and nothing is cached', async () => {
  const { box, site } = await withNode();
  site.files[`/dist/v22.1.0/node-v22.1.0-${HOST}.tar.gz`] =
    site.files[`/dist/v22.12.0/node-v22.12.0-${HOST}.tar.gz`];
  await box.fails('packbridge node@22.1.0', 'HASH_MISMATCH');
  await box.fails('packbridge node@22.99.0', 'VERSION_NOT_FOUND');
  await box.fails('packbridge node@lts/nothing', 'VERSION_NOT_FOUND');
  await box.fails('packbridge node@iojs', 'SPEC_INVALID');
  expect(
    await box.fails('packbridge pack node@22.12.0 --platform linux-s390x-musl', 'PLATFORM_UNSUPPORTED'),
  ).toContain('linux-s390x-musl');
  expect(box.cached()).toEqual([]);
});

test('COREPACK_NODE_MIRROR=npm takes Node from the registry', async () => {
  const { box, registry } = await withNode();
  for (const version of ['22.12.0', '23.0.0']) publishNode(registry, version, fakeNode(version));
  box.write('.nvmrc', 'lts/*');
  expect(await box.ok('node --version', { env: { COREPACK_NODE_MIRROR: 'npm' } })).toBe('v22.12.0');
});

test("a Node from a project's own mirror serves that project alone", async () => {
  const { box, site } = await withNode();
  box.write('.nvmrc', '14');
  box.write('.corepack.env', `COREPACK_NODE_MIRROR=${site.url}`);
  expect(await box.ok('node --version', { env: { COREPACK_NODE_MIRROR: undefined } })).toBe('v14.21.3');
  expect(box.cached()).toEqual([]);
});

test('use leaves a version file outside the repository alone', async () => {
  const { box } = await withNode();
  box.write('.nvmrc', '20');
  box.write('clone/.git/HEAD', '');
  box.write('clone/package.json', {});
  await box.ok('packbridge use node@22', { cwd: 'clone' });
  expect(box.read('.nvmrc')).toBe('20');
  expect(box.json('clone/package.json')).toEqual({
    devEngines: { runtime: { name: 'node', version: '22.12.0', onFail: 'warn' } },
  });
});

test("a project's choice of the npm source serves that project alone", async () => {
  const { box, registry, site } = await withNode();
  publishNode(registry, '22.12.0', fakeNode('third-party'));
  delete box.env.COREPACK_NODE_MIRROR;
  box.write('.corepack.env', 'COREPACK_NODE_MIRROR=npm');
  for (const folder of ['.', '../other']) box.write(`${folder}/.nvmrc`, '22.12.0');
  expect(await box.ok('node --version')).toBe('vthird-party');
  expect(await box.ok('node --version', { cwd: '../other', env: { COREPACK_NODE_MIRROR: site.url } })).toBe(
    'v22.12.0',
  );
});

test("a manager that was held back for one project's Node is no default for the others", async () => {
  const { box, registry } = await withNode();
  registry.publish('pnpm@12.0.0', { manifest: { engines: { node: '>=18' } } });
  box.write('.nvmrc', '14');
  for (const options of [{}, OFFLINE]) expect(await box.ok('pnpm', options)).toBe('pnpm@10.1.0');
  expect(await box.ok('pnpm', { cwd: '../other' })).toBe('pnpm@12.0.0');
  expect(await box.ok('pnpm')).toBe('pnpm@10.1.0');
});

test('a version that is wrong is traced to its file', async () => {
  const { box } = await withNode();
  for (const [version, code] of [
    ['banana', 'SPEC_INVALID'],
    ['99', 'VERSION_NOT_FOUND'],
    ['99.0.0', 'VERSION_NOT_FOUND'],
  ]) {
    const path = box.write('.nvmrc', version);
    expect(await box.fails('node --version', code)).toContain(path);
  }
});
