// The cache may choose a runtime's release within a major version, and never the major version.

import fs from 'node:fs';
import { expect, test } from 'vitest';
import { fakeNode } from '../support/node-site.js';
import { publishNode } from '../support/releases.js';
import { findings, withRuntimes } from '../support/runtimes.js';
import { NODE_VERSION, OFFLINE, setUp, twice } from '../support/sandbox.js';

async function withOldNodeCached() {
  const world = await withRuntimes();
  await world.box.given('install -g --cache-only node@14');
  return world;
}

test.for([
  ['lts/*', 'v22.12.0'],
  ['lts-latest', 'v22.12.0'],
  ['node', 'v91.0.0'],
  ['>=12', NODE_VERSION],
  ['>=12 <20', 'v16.20.0'],
  ['14 || 22.1 || 91', 'v14.21.3'],
  ['22.1 || 91', 'v91.0.0'],
])('with Node 14 cached, %s is %s, and a warm run makes no request', async ([pin, version]) => {
  const { box, site } = await withOldNodeCached();
  box.write('.nvmrc', pin);
  expect(await box.ok('node --version')).toBe(version);
  const { length } = site.requests;
  expect(await box.ok('node --version')).toBe(version);
  expect(site.requests).toHaveLength(length);
  expect(await findings(box)).toEqual([]);
});

test("a range over several major versions takes the default's, if that fits", async () => {
  const { box } = await withOldNodeCached();
  await box.given('install -g node@16');
  box.write('.nvmrc', '>=12');
  expect(await twice(() => box.ok('node --version'))).toBe('v16.20.0');
});

test('a name in a file goes by the stored list until `install`, and on the command line by what is published', async () => {
  const { box, site } = await withOldNodeCached();
  const index = site.files['/dist/index.json'];
  site.files['/dist/index.json'] = JSON.stringify(JSON.parse(index).slice(0, 2));
  box.write('.nvmrc', 'lts/*');
  await box.ok('packbridge install');
  expect(await box.ok('node --version')).toBe('v16.20.0');
  site.files['/dist/index.json'] = index;
  expect(await box.ok('node --version')).toBe('v16.20.0');
  await box.ok('packbridge install');
  expect(await box.ok('node --version', OFFLINE)).toBe('v22.12.0');
  expect(await box.ok('packbridge exec node@latest -- node --version')).toBe('v91.0.0');
});

test('lts/-N is one major version on a mirror that lags, whatever is cached', async () => {
  const { box } = await withRuntimes();
  const before = await box.ok('packbridge node@lts/-2 --version');
  await box.ok('packbridge node@lts/* --version');
  expect(await box.ok('packbridge node@lts/-2 --version')).toBe(before);
});

test('offline and with no list, the best cached release runs with a warning, which doctor repeats', async () => {
  const { box } = await withOldNodeCached();
  fs.rmSync(`${box.cache}/lists-v1`, { recursive: true, force: true });
  box.write('.nvmrc', 'lts/*');
  expect(await twice(() => box.run('node --version', OFFLINE))).toMatchObject({
    stdout: 'v14.21.3\n',
    stderr: expect.stringContaining('may be of another major version'),
  });
  expect(await findings(box, OFFLINE)).toMatchObject([{ id: 'run-warning' }]);
});

test("the registry's npm is of the major version that the Node shipped with, and info says so", async () => {
  const { box, registry } = await setUp('npm@6.14.0', 'npm@8.19.0', 'npm@10.9.0');
  box.env.COREPACK_NODE_MIRROR = 'npm';
  for (const version of ['14.21.3', '16.20.0', '18.20.0']) publishNode(registry, version, fakeNode(version));
  await box.enable('node');
  for (const [node, npm] of [
    ['16', '8.19.0'],
    ['18', '10.9.0'],
    ['14', '6.14.0'],
  ]) {
    box.write('.nvmrc', node);
    expect(await twice(() => box.ok('npm'))).toBe(`npm@${npm}`);
  }
  expect(await box.ok('packbridge info')).toMatch(/npm\W+6\.14\.0.*Node 14\.21\.3 shipped with npm 6/s);
});
