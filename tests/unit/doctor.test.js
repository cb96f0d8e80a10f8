import fs from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { findings, healthy, withRuntimes } from '../support/runtimes.js';
import { ROOT, setUp } from '../support/sandbox.js';

test('doctor passes a healthy project', async () => {
  const { box } = await healthy();
  const { ok, findings } = JSON.parse(await box.ok('packbridge doctor --json'));
  expect(ok).toBe(true);
  expect(findings.map(({ level, id }) => `${level} ${id}`)).toEqual([
    'ok shims',
    'ok pin',
    'ok cache',
    'ok registry',
    'ok engines',
  ]);
});

test('each kind of finding comes from one check', () => {
  const folder = `${ROOT}/sources/features/doctor`;
  const idsIn = (name) =>
    new Set(
      fs.readFileSync(`${folder}/${name}`, 'utf8').match(/(?<=(problem|note|finding)\)?\(\s*')[a-z-]+/g),
    );
  const ids = fs.readdirSync(folder).flatMap((name) => [...idsIn(name)]);
  expect([ids.length > 25, ids.filter((id, index) => ids.indexOf(id) !== index)]).toEqual([true, []]);
});

test("a manager's pin in another tool's file counts, and the registry is asked for that manager", async () => {
  const { box } = await healthy();
  box.remove('pnpm-lock.yaml');
  box.write('package.json', { volta: { yarn: '4.1.0' } });
  expect(await box.ok('packbridge doctor')).toMatch(
    /volta.yarn.* pins yarn@4.1.0.*serves @yarnpkg\/cli-dist/s,
  );
});

test('no shims, no pin and no network are notes, not problems', async () => {
  const { box } = await setUp();
  box.write('package.json', {});
  const { findings } = JSON.parse(
    await box.ok('packbridge doctor --json', { env: { COREPACK_ENABLE_NETWORK: '0' } }),
  );
  expect(findings.filter(({ level }) => level === 'note').map(({ id }) => id)).toEqual([
    'shims-missing',
    'pin-missing',
    'registry-skipped',
  ]);
});

test('a download that would be refused for a missing signature is a problem', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  await box.enable('pnpm');
  box.pin('pnpm@10.1.0');
  expect(await findings(box)).toEqual([]);
  const env = { COREPACK_ON_UNVERIFIED_DOWNLOAD: 'error' };
  registry.key = undefined;
  expect(await findings(box, { env })).toMatchObject([{ id: 'cannot-run', remedy: expect.any(String) }]);
  expect((await box.run('pnpm', { env })).status).toBe(1);
});

test('a pin that no shim follows, or that an override outranks, is a problem', async () => {
  const { box } = await withRuntimes('');
  box.write('.nvmrc', '14');
  expect(await findings(box)).toMatchObject([{ id: 'pin-not-followed' }]);
  await box.enable('node');
  expect(await findings(box)).toEqual([]);
  expect(await findings(box, { env: { COREPACK_OVERRIDE: 'node@16' } })).toMatchObject([
    { id: 'version-differs' },
  ]);
});

test.for([
  [
    'a member that its root contradicts',
    { 'packages/a/package.json': { packageManager: 'pnpm@12.0.0' } },
    'use --here pnpm@10.1.0',
  ],
  [
    "a member with another manager than its root's",
    { 'packages/a/package.json': { packageManager: 'yarn@4.1.0' } },
    'use --here pnpm@10.1.0',
  ],
  [
    "a member's engines that exclude the pin",
    { 'packages/a/package.json': { engines: { pnpm: '^12' } } },
    'allows 10.1.0',
  ],
  [
    'engines that exclude the pin',
    { 'package.json': { packageManager: 'pnpm@10.1.0', engines: { pnpm: '10.0.0' } } },
    'Change it to 10.1.0',
  ],
])('doctor finds %s', async ([, files, remedy]) => {
  const { box } = await withRuntimes('pnpm yarn', 'yarn@4.1.0');
  box.pin('pnpm@10.1.0');
  box.write('pnpm-workspace.yaml', 'packages: [packages/*]');
  for (const [path, content] of Object.entries(files)) box.write(path, content);
  for (const cwd of ['.', dirname(Object.keys(files)[0])])
    expect(await findings(box, { cwd })).toMatchObject([
      { id: 'pins-disagree', remedy: expect.stringContaining(remedy) },
    ]);
});

test('doctor hashes the releases that run here, and leaves the others to cache verify', async () => {
  const { box } = await healthy();
  await box.given('install -g --cache-only yarn@4.1.0');
  box.write(`${box.cache}/v1/yarn/4.1.0/added`, '');
  expect(await box.ok('packbridge doctor')).toContain('`packbridge cache verify` hashes all');
  expect((await box.run('packbridge cache verify')).status).toBe(1);
  box.write(`${box.cache}/v1/pnpm/10.1.0/added`, '');
  expect(await findings(box)).toMatchObject([
    { id: 'cache-damaged', message: expect.stringContaining('pnpm') },
  ]);
});
