import fs from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { program } from '../support/releases.js';
import { findings, withRuntimes } from '../support/runtimes.js';
import { NODE_VERSION, ROOT, setUp } from '../support/sandbox.js';
import { closedAddress } from '../support/server.js';

async function healthy() {
  const world = await withRuntimes('', 'yarn@4.1.0', 'npm@10.1.0');
  world.box.env.npm_config_prefix = world.box.root;
  world.box.pin('pnpm@10.1.0');
  world.box.write('pnpm-lock.yaml', "lockfileVersion: '9.0'\n");
  await world.box.enable();
  await world.box.ok('packbridge install');
  return world;
}

const writing =
  (path, content) =>
  ({ box }) =>
    box.write(path, content);
const setting =
  (variables) =>
  ({ box }) =>
    Object.assign(box.env, variables);
const unsetting =
  (name) =>
  ({ box }) =>
    delete box.env[name];
const removing =
  (path) =>
  ({ box }) =>
    box.remove(path);
const repinning = ({ box }) => box.pin('pnpm@10.1.0');
const manifestWith = (fields) => writing('package.json', { packageManager: 'pnpm@10.1.0', ...fields });
const all =
  (...steps) =>
  async (world) => {
    for (const step of steps) await step(world);
  };
const running =
  (args) =>
  ({ box }) =>
    box.given(args);

/** Each finding with its cause, and with what its remedy asks for if that is not a whole command of packbridge's. */
const FINDINGS = [
  [
    'shim-hidden',
    ({ box }) => {
      box.write('../first/pnpm', program('rival'), 0o755);
      box.env.PATH = `${box.path('../first')}:${box.env.PATH}`;
    },
    removing('../first'),
  ],
  [
    'shim-hidden',
    ({ box }) => box.ok(`packbridge enable bun --install-directory ${box.home}/.local/bin`),
    ({ box }) => Object.assign(box.env, { PATH: `${box.env.PATH}:${box.home}/.local/bin` }),
  ],
  [
    'shim-stale',
    ({ box }) => box.write(`${box.bin}/pnpm`, box.read(`${box.bin}/pnpm`).replace(ROOT, '/elsewhere')),
  ],
  ['shim-stale', ({ box }) => box.write(`${box.bin}/.packbridge-node`, '')],
  ['shims-missing', all(running('disable'), removing('package.json'))],
  ['pin-not-followed', running('disable')],
  ['pin-not-followed', writing('.nvmrc', '16')],
  [
    'pin-not-followed',
    all(running('enable node'), removing('pnpm-lock.yaml'), ({ box }) => box.pin('npm@10.1.0')),
  ],
  ['runtime-off', writing('.nvmrc', NODE_VERSION)],
  ['cache-damaged', ({ box }) => box.write(`${box.cache}/v1/pnpm/10.1.0/dist/pnpm.cjs`, '')],
  [
    'defaults-damaged',
    ({ box }) => box.write(`${box.cache}/lastKnownGood.json`, '{'),
    running('install -g pnpm'),
  ],
  ['pin-missing', writing('package.json', {}), running('use pnpm@10 --no-install')],
  ['pin-failed', writing('package.json', '{'), repinning],
  ['pin-invalid', all(running('enable node'), writing('.nvmrc', 'a b')), writing('.nvmrc', '22')],
  ['pins-disagree', manifestWith({ volta: { pnpm: '12.0.0' } }), repinning],
  [
    'merge-conflict',
    writing('package.json', '{\n<<<<<<< a\n"a": 1,\n=======\n>>>>>>> b\n"packageManager": "pnpm@10.1.0"}'),
    repinning,
  ],
  ['lock-outdated', all(running('lock'), ({ box }) => box.pin('pnpm@^10'))],
  ['lockfile-foreign', writing('package-lock.json', '{}'), removing('package-lock.json')],
  [
    'lockfile-mismatch',
    writing(
      'pnpm-lock.yaml',
      '---\nimporters: {.: {packageManagerDependencies: {pnpm: {version: 12.0.0}}}}\n---\n',
    ),
    removing('pnpm-lock.yaml'),
  ],
  [
    'lockfile-mismatch',
    all(
      ({ box }) => box.pin('yarn@4.1.0'),
      removing('pnpm-lock.yaml'),
      writing('yarn.lock', '# yarn lockfile v1\n'),
    ),
    writing('yarn.lock', '__metadata:\n  version: 8\n'),
  ],
  [
    'yarn-path',
    all(
      ({ box }) => box.pin('yarn@4.1.0'),
      removing('pnpm-lock.yaml'),
      writing('yarn-3.0.0.cjs', ''),
      writing('.yarnrc.yml', 'yarnPath: yarn-3.0.0.cjs'),
    ),
    removing('.yarnrc.yml'),
  ],
  [
    'engines-manager',
    ({ box, registry }) => {
      registry.publish('pnpm@11.0.0', { manifest: { engines: { node: '^91' } } });
      box.pin('pnpm@11.0.0');
    },
    all(running('enable node'), running('use node@91')),
  ],
  [
    'engines-project',
    manifestWith({ engines: { node: '<17' } }),
    all(running('enable node'), running('use node@16')),
  ],
  ['engines-failed', ({ box }) => box.pin('pnpm@10.99.0'), repinning],
  [
    'node-shadowed',
    all(running('enable node'), writing('.nvmrc', '22'), ({ box }) =>
      box.write('node_modules/.bin/node', '#!/bin/sh\necho v1.2.3', 0o755),
    ),
    removing('node_modules'),
  ],
  ['version-differs', setting({ COREPACK_OVERRIDE: 'pnpm@12.0.0' }), unsetting('COREPACK_OVERRIDE')],
  [
    'run-warning',
    all(running('enable node'), writing('.tool-versions', 'nodejs ref:a 22')),
    writing('.tool-versions', 'nodejs 22'),
  ],
  [
    'cannot-run',
    all(running('cache clean'), setting({ COREPACK_ON_UNVERIFIED_DOWNLOAD: 'strict-error' })),
    unsetting('COREPACK_ON_UNVERIFIED_DOWNLOAD'),
  ],
  [
    'not-cached',
    all(running('cache clean'), setting({ COREPACK_ENABLE_NETWORK: '0' })),
    all(unsetting('COREPACK_ENABLE_NETWORK'), running('install'), setting({ COREPACK_ENABLE_NETWORK: '0' })),
  ],
  [
    'registry-login',
    ({ registry }) => Object.assign(registry, { authorization: 'Bearer t0k' }),
    setting({ COREPACK_NPM_TOKEN: 't0k' }),
  ],
  [
    'registry-unreachable',
    async ({ box }) => Object.assign(box.env, { COREPACK_NPM_REGISTRY: await closedAddress() }),
    ({ box, registry }) => Object.assign(box.env, { COREPACK_NPM_REGISTRY: registry.url }),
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

test.for(FINDINGS)(
  'doctor finds %s once and nothing else, and its remedy clears it (case %#)',
  async ([id, cause, mend]) => {
    const world = await healthy();
    const { box } = world;
    const diagnose = async () => {
      const { status, stdout } = await box.run('packbridge doctor --json');
      const found = JSON.parse(stdout).findings.filter(
        (finding) => finding.level !== 'ok' && finding.id !== 'registry-skipped',
      );
      expect(status).toBe(found.some(({ level }) => level === 'problem') ? 1 : 0);
      return found;
    };
    await cause(world);
    const found = await diagnose();
    expect(
      found.map((finding) => finding.id),
      JSON.stringify(found),
    ).toEqual([id]);
    await (mend ? mend(world) : box.ok(/`(packbridge .*?)`/.exec(found[0].remedy)[1]));
    expect(await diagnose()).toEqual([]);
  },
);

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
