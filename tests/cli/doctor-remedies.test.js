// Provokes each of doctor's findings, and follows its remedy. `enable` needs the build.

import { expect, test } from 'vitest';
import { program } from '../support/releases.js';
import { healthy } from '../support/runtimes.js';
import { NODE_VERSION, ROOT } from '../support/sandbox.js';
import { closedAddress } from '../support/server.js';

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

/** Leaves what `npm install -g left-pad` would. */
const installingIn =
  (prefixOf) =>
  ({ box }) =>
    box.write(`${prefixOf(box)}/lib/node_modules/left-pad/package.json`, {
      name: 'left-pad',
      version: '1.0.0',
    });

/**
 * Each finding with its cause, and with what its remedy asks for if that is not a whole command of packbridge's. Those
 * that need another user or system are in `cache.test.js`, `invisible.test.js`, and `migrate` and `homebrew` of `tests/slow/`.
 */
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
    'globals-stranded',
    all(
      running('install -g --cache-only node@22.12.0'),
      installingIn(({ cache }) => `${cache}/v1/node/22.12.0`),
    ),
    installingIn(({ root }) => root),
  ],
  [
    'globals-hidden',
    all(
      running('enable node'),
      ({ box }) => Object.assign(box.env, { npm_config_prefix: `${box.home}/prefix` }),
      installingIn(({ home }) => `${home}/prefix`),
    ),
    ({ box }) => Object.assign(box.env, { PATH: `${box.env.PATH}:${box.home}/prefix/bin` }),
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

test.for(FINDINGS)(
  'doctor finds %s once and nothing else, and its remedy clears it (case %#)',
  async ([id, cause, mend]) => {
    const world = await healthy();
    const { box } = world;
    const diagnose = async () => {
      const { status, stdout } = await box.run('packbridge doctor --json', { inProcess: true });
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
    await (mend ? mend(world) : box.given(/`packbridge (.*?)`/.exec(found[0].remedy)[1]));
    expect(await diagnose()).toEqual([]);
  },
);
