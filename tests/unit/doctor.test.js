import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { program } from '../support/releases.js';
import { findings, withRuntimes } from '../support/runtimes.js';
import { ROOT, setUp } from '../support/sandbox.js';
import { closedAddress } from '../support/server.js';

async function healthy() {
  const world = await setUp('pnpm@10.1.0', 'yarn@4.1.0');
  world.box.pin('pnpm@10.1.0');
  world.box.write('pnpm-lock.yaml', "lockfileVersion: '9.0'\n");
  await world.box.enable();
  await world.box.ok('packbridge install');
  return world;
}

const PROBLEMS = [
  [
    'shim-hidden',
    ({ box }) => {
      box.write('../first/pnpm', program('rival'), 0o755);
      box.env.PATH = `${box.path('../first')}:${box.env.PATH}`;
    },
  ],
  ['shim-hidden', ({ box }) => box.ok(`packbridge enable bun --install-directory ${box.home}/.local/bin`)],
  [
    'shim-stale',
    ({ box }) => box.write(`${box.bin}/pnpm`, box.read(`${box.bin}/pnpm`).replace(ROOT, '/elsewhere')),
  ],
  ['shim-stale', ({ box }) => box.write(`${box.bin}/.packbridge-node`, '')],
  ['cache-damaged', ({ box }) => box.write(`${box.cache}/v1/pnpm/10.1.0/dist/pnpm.cjs`, '')],
  ['defaults-damaged', ({ box }) => box.write(`${box.cache}/lastKnownGood.json`, '{')],
  ['pin-failed', ({ box }) => box.write('package.json', '{')],
  ['lockfile-foreign', ({ box }) => box.write('package-lock.json', '{}')],
  [
    'lockfile-mismatch',
    ({ box }) =>
      box.write(
        'pnpm-lock.yaml',
        '---\nimporters: {.: {packageManagerDependencies: {pnpm: {version: 12.0.0}}}}\n---\n',
      ),
  ],
  [
    'lockfile-mismatch',
    ({ box }) => {
      box.pin('yarn@4.1.0');
      box.remove('pnpm-lock.yaml');
      box.write('yarn.lock', '# yarn lockfile v1\n');
    },
  ],
  [
    'engines-manager',
    ({ box, registry }) => {
      registry.publish('pnpm@11.0.0', { manifest: { engines: { node: '>=999' } } });
      box.pin('pnpm@11.0.0');
    },
  ],
  [
    'engines-project',
    ({ box }) => box.write('package.json', { packageManager: 'pnpm@10.1.0', engines: { node: '<10' } }),
  ],
  ['engines-failed', ({ box }) => box.pin('pnpm@10.99.0')],
  [
    'not-cached',
    ({ box }) => {
      box.pin('pnpm@9.0.0');
      box.env.COREPACK_ENABLE_NETWORK = '0';
    },
  ],
  ['registry-login', ({ registry }) => Object.assign(registry, { authorization: 'Bearer t0k' })],
  [
    'registry-unreachable',
    async ({ box }) => Object.assign(box.env, { COREPACK_NPM_REGISTRY: await closedAddress() }),
  ],
];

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

test.for(PROBLEMS)('doctor finds %s, and nothing else (case %#)', async ([id, cause]) => {
  const world = await healthy();
  await cause(world);
  const { status, stdout } = await world.box.run('packbridge doctor --json');
  const problems = JSON.parse(stdout).findings.filter(({ level }) => level === 'problem');
  expect(status).toBe(1);
  expect([...new Set(problems.map((finding) => finding.id))]).toEqual([id]);
  expect(problems[0].remedy).toMatch(/\w+ \w+/);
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
  box.write('.nvmrc', '22');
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
