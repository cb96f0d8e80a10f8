// The same scenarios through packbridge and through Corepack, which is a black box here.

import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { corepackFor, realNode } from '../../scripts/real-packages.ts';
import { realSandbox } from '../support/real.js';
import { startRegistry } from '../support/registry.js';
import { script } from '../support/releases.js';
import { createSandbox, ROOT } from '../support/sandbox.js';
import { serveFiles } from '../support/server.js';
import { digest } from '../support/tarball.js';

const RELEASES = ['pnpm@9.1.0', 'pnpm@10.1.0', 'pnpm@10.2.0', 'yarn@1.22.22', 'yarn@4.1.0', 'npm@10.2.0'];
const CUSTOM = script('custom');

const pin = (packageManager, more) => ({ 'package.json': { packageManager, ...more } });
const devEngines = (version, onFail, name = 'pnpm') => ({
  devEngines: { packageManager: { name, version, onFail } },
});
const zeros = `sha512.${'0'.repeat(128)}`;

/** Each is `[files, ...steps]`. A step is the CLI's arguments, after any variables. */
const ALIKE = {
  'a pinned pnpm': [pin('pnpm@10.1.0'), 'pnpm add x', 'pnpx y', 'COREPACK_ENABLE_NETWORK=0 pnpm'],
  'a pinned Yarn 1': [pin('yarn@1.22.22'), 'yarn', 'yarnpkg -v'],
  'a pinned Yarn 4': [pin('yarn@4.1.0'), 'yarn', 'yarnpkg -v'],
  'a pinned npm': [pin('npm@10.2.0'), 'npm ci', 'npx y'],
  'an exit status': [pin('pnpm@10.1.0'), 'pnpm --eval process.exit(7)'],
  'a wrong hash': [pin(`pnpm@10.1.0+${zeros}`), 'pnpm'],
  'a missing version': [pin('pnpm@10.9.9'), 'pnpm'],
  'no network': [pin('pnpm@10.1.0'), 'COREPACK_ENABLE_NETWORK=0 pnpm'],
  'a version on the command line': [pin('pnpm@10.1.0'), 'pnpm@9.1.0', 'pnpm@latest', 'pnpm@9'],
  'the wrong manager': [
    pin('yarn@4.1.0'),
    'pnpm install',
    'pnpm dlx y',
    'COREPACK_ENABLE_STRICT=0 pnpm install',
  ],
  'an ignored pin': [pin('pnpm@9.1.0'), 'COREPACK_ENABLE_PROJECT_SPEC=0 pnpm'],
  'no pin': [{ 'package.json': {} }, 'pnpm', 'install', 'up', 'pack'],
  'auto-pinning': [{ 'package.json': { name: 'x' } }, 'COREPACK_ENABLE_AUTO_PIN=1 pnpm'],
  'an env file': [
    { ...pin('pnpm@9.1.0'), '.corepack.env': 'COREPACK_ENABLE_NETWORK=0\n' },
    'pnpm',
    'COREPACK_ENV_FILE=0 pnpm',
  ],
  'a broken manifest': [{ 'package.json': '{' }, 'pnpm'],
  'an exact devEngines': [{ 'package.json': devEngines('10.1.0') }, 'pnpm', 'yarn'],
  'devEngines against the pin': [pin('pnpm@9.1.0', devEngines('^10')), 'pnpm'],
  'devEngines that only warns': [pin('pnpm@9.1.0', devEngines('^10', 'warn')), 'pnpm'],
  'a URL for a known manager': [pin('pnpm@$URL'), 'pnpm'],
  install: [pin('pnpm@10.1.0'), 'install', 'COREPACK_ENABLE_NETWORK=0 pnpm'],
  'install -g': [
    {},
    'install -g pnpm@9.1.0',
    'install -g yarn@4.1.0',
    'pnpm',
    'yarn',
    'install --global pnpm@10',
    'pnpm',
  ],
  'install -g --cache-only': [{}, 'install pnpm@9.1.0 --global --cache-only'],
  'a default that moves': [{}, 'install -g pnpm@10.1.0', 'pnpm@10.2.0', 'pnpm'],
  use: [{ 'package.json': { name: 'x' } }, 'use pnpm@9', 'use yarn@4.1.0', 'use npm@10.2.0'],
  'use with no manifest': [{}, 'use pnpm@10.1.0'],
  'use within devEngines': [{ 'package.json': devEngines('^10') }, 'use pnpm@10.1.0'],
  up: [pin('pnpm@10.1.0'), 'up'],
  pack: [pin('pnpm@10.1.0'), 'pack', 'pack -o other.tgz yarn@4.1.0', 'cache clean', 'install -g other.tgz'],
  'cache clear': [{}, 'install -g pnpm@9.1.0', 'cache clear'],
  prepare: [
    pin('pnpm@10.1.0'),
    'prepare',
    'prepare yarn@4.1.0 --activate',
    'prepare -o',
    'prepare -o=b.tgz npm@10.2.0',
  ],
  hydrate: [
    {},
    'prepare pnpm@9.1.0 -o',
    'cache clean',
    'hydrate corepack.tgz',
    'hydrate corepack.tgz --activate',
  ],
};

/** Where the tools part, by the row's first cell in the migration guide, and in which of the things compared. */
const DIFFERENT = {
  'A range in `packageManager`': [['steps', 'cached'], pin('pnpm@^9'), 'pnpm'],
  'A build suffix that is no hash': [['steps', 'cached'], pin('npm@10.2.0+some-build'), 'npm'],
  'A wrong hash for a cached release': [
    ['steps'],
    pin(`pnpm@10.1.0+${zeros}`),
    'install -g pnpm@10.1.0',
    'pnpm',
  ],
  "A global install in another manager's project": [
    ['steps', 'cached', 'defaults'],
    pin('yarn@4.1.0'),
    'pnpm add -g x',
  ],
  '`use` under an exact `devEngines`': [
    ['steps', 'files'],
    { 'package.json': devEngines('10.1.0') },
    'use pnpm@10.2.0',
  ],
  '`use` outside a `devEngines` range': [['cached'], { 'package.json': devEngines('^10') }, 'use pnpm@9.1.0'],
  '`.corepack.env`': [
    ['steps', 'cached', 'defaults'],
    { ...pin('pnpm@9.1.0'), '.corepack.env': 'COREPACK_ENABLE_PROJECT_SPEC=0' },
    'pnpm',
  ],
  'The layout of a manifest': [
    ['files'],
    { 'package.json': '{"files": ["a"],\n\n"packageManager": "pnpm@9.1.0"}' },
    'use pnpm@10.1.0',
  ],
  'A `devEngines` array that contradicts `packageManager`': [
    ['steps', 'cached'],
    pin('pnpm@9.1.0', { devEngines: { packageManager: [{ name: 'pnpm', version: '^10' }] } }),
    'pnpm',
  ],
  'A hash in `devEngines` that contradicts `packageManager`': [
    ['steps', 'cached'],
    pin('pnpm@10.1.0', devEngines(`10.1.0+${zeros}`)),
    'pnpm',
  ],
  '`up` when the two fields name different managers': [
    ['steps', 'files', 'cached'],
    pin('pnpm@10.1.0', devEngines('4.1.0', 'warn', 'yarn')),
    'up',
  ],
  'A URL in `devEngines`': [
    ['steps', 'cached'],
    { 'package.json': devEngines('$URL') },
    'COREPACK_ENABLE_UNSAFE_CUSTOM_URLS=1 pnpm',
  ],
  "A version in `volta`, `.tool-versions`, `.prototools` or mise's files": [
    ['steps', 'cached', 'defaults'],
    { 'package.json': { volta: { pnpm: '9.1.0' } } },
    'pnpm',
  ],
  '`npm run` in a script of another manager': [
    ['steps', 'cached', 'defaults'],
    pin('pnpm@10.1.0'),
    'COREPACK_ROOT=/outer npm run x',
  ],
  '`pack --json`': [['steps'], pin('pnpm@10.1.0'), 'pack --json'],
};

async function world() {
  const registry = await startRegistry();
  for (const id of RELEASES) registry.publish(id);
  const files = await serveFiles({ '/custom.js': CUSTOM });
  const env = {
    COREPACK_NPM_REGISTRY: registry.url,
    COREPACK_INTEGRITY_KEYS: registry.keys(),
    COREPACK_ENABLE_DOWNLOAD_PROMPT: '0',
  };
  const machine = () => {
    const box = createSandbox({ node: realNode(24), env });
    fs.symlinkSync(corepackFor(24), join(box.tools, 'corepack'));
    return box;
  };
  return { machine, url: `${files.url}/custom.js#sha256.${digest(CUSTOM, 'sha256')}` };
}

async function play(tool, { machine, url }, [files, ...lines]) {
  const box = machine();
  for (const [path, content] of Object.entries(files))
    box.write(path, box.read(box.write(path, content)).replace('$URL', url));
  const steps = [];
  for (const line of lines) {
    const words = line.split(' ');
    const isVariable = (word) => word.startsWith('COREPACK_');
    const env = Object.fromEntries(words.filter(isVariable).map((word) => word.split('=')));
    const { status, stdout } = await box.run([tool, ...words.filter((word) => !isVariable(word))], { env });
    // Corepack words a failure on stdout, and packbridge on stderr.
    steps.push({ line, status, stdout: status === 1 ? '' : stdout.replaceAll(box.root, '') });
  }
  const written = box.list('.').map((name) => [name, name.endsWith('.tgz') ? 'an archive' : box.read(name)]);
  const cached = box.cached().filter((entry) => !entry.startsWith('corepack-'));
  return { steps, files: Object.fromEntries(written), cached, defaults: box.defaults() };
}

async function playBoth(scenario) {
  const shared = await world();
  return Promise.all(['packbridge', 'corepack'].map((tool) => play(tool, shared, scenario)));
}

test.for(Object.keys(ALIKE))('both tools do the same with %s', async (title) => {
  const [ours, theirs] = await playBoth(ALIKE[title]);
  expect(ours).toEqual(theirs);
});

test.for(Object.keys(DIFFERENT))('the migration guide lists the difference: %s', async (title) => {
  const [aspects, ...scenario] = DIFFERENT[title];
  const [ours, theirs] = await playBoth(scenario);
  const differing = Object.keys(ours).filter(
    (key) => JSON.stringify(ours[key]) !== JSON.stringify(theirs[key]),
  );
  expect(differing, JSON.stringify({ ours, theirs }, null, 2)).toEqual(aspects);
  expect(fs.readFileSync(join(ROOT, 'docs/corepack.md'), 'utf8')).toContain(`| ${title} |`);
});

describe.for([
  ['corepack', 'packbridge'],
  ['packbridge', 'corepack'],
])('what %s stored works in %s:', ([writer, reader]) => {
  const offline = { env: { COREPACK_ENABLE_NETWORK: '0' } };
  const expectToRun = async (box, ids) => {
    for (const id of ids) expect(await box.ok([reader, id.split('@')[0]], offline)).toBe(id);
  };

  test.for([[['pnpm@10.1.0', 'yarn@1.22.22', 'npm@10.2.0']], [['yarn@4.1.0']]])(
    'cache, defaults and archive of %s',
    async ([ids]) => {
      const { machine } = await world();
      const [first, second] = [machine(), machine()];
      await first.ok([writer, 'install', '-g', ...ids]);
      await expectToRun(first, ids);
      await first.ok([writer, 'pack', ...ids]);
      await second.ok([reader, 'install', '-g', first.path('corepack.tgz')], offline);
      await expectToRun(second, ids);
    },
  );

  test('a release from a URL', async () => {
    const { machine, url } = await world();
    const box = machine();
    box.env.COREPACK_ENABLE_UNSAFE_CUSTOM_URLS = '1';
    box.pin(`yarn@${url}`);
    await box.ok([writer, 'yarn']);
    expect(await box.ok([reader, 'yarn'], offline)).toBe('custom');
  });

  test.for(['pnpm@10.34.10', 'pnpm@12.29.0', 'yarn@4.18.1'])('the real %s', async (id) => {
    const [name, version] = id.split('@');
    const box = realSandbox(24);
    await box.ok([writer, 'use', id]);
    expect(await box.ok([reader, name, '--version'], offline)).toBe(version);
  });
});
