// Asks packbridge and the real mise about the same trees. mise runs offline, and installs nothing.

import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { realPackage } from '../../scripts/real-packages.ts';
import { createSandbox, OFFLINE } from '../support/sandbox.js';

const MISE = `${realPackage('@jdxcode/mise-linux-x64@2026.9.15').folder}/bin/mise`;

const STEMS = [
  'mise',
  '.mise',
  'mise/config',
  '.mise/config',
  '.config/mise',
  '.config/mise/mise',
  '.config/mise/config',
];
const NAMES = [
  ...['', '.local', '.ci', '.ci.local'].flatMap((suffix) => STEMS.map((stem) => `${stem}${suffix}.toml`)),
  ...['mise', '.mise', '.config/mise'].flatMap((folder) =>
    ['a.toml', 'z.toml', 'm/mise.toml'].map((name) => `${folder}/conf.d/${name}`),
  ),
  '.tool-versions',
];

/** Gives `[packbridge's version, mise's]` for a tool, in the folder `a` of a tree. */
async function ask(box, files, tool = 'node', env = {}) {
  box.remove('.');
  for (const [path, text] of Object.entries(files)) box.write(path, text);
  const forMise = {
    MISE_OFFLINE: '1',
    MISE_TRUSTED_CONFIG_PATHS: box.root,
    https_proxy: 'http://127.0.0.1:1',
  };
  const listed = JSON.parse(
    await box.ok([MISE, 'ls', '--current', '--json'], { cwd: 'a', env: { ...forMise, ...env } }),
  );
  const { releases } = JSON.parse(await box.ok('packbridge info --json', { cwd: 'a', env, inProcess: true }));
  const ours = releases.find(({ name, reason }) => name === tool && reason.kind !== 'default');
  return [ours?.version, Object.values(listed)[0]?.[0].version];
}

function withShims() {
  const box = createSandbox(OFFLINE);
  fs.writeFileSync(`${box.bin}/.packbridge-node`, '');
  return box;
}

test('of any of its files, in a folder and its parent, the same one wins', async () => {
  const box = withShims();
  const file = fc
    .tuple(fc.constantFrom('a/', 'a/', 'a/', ''), fc.constantFrom(...NAMES))
    .map((parts) => parts.join(''));
  const trees = fc.tuple(
    fc.uniqueArray(file, { minLength: 2, maxLength: 5 }),
    fc.constantFrom({}, { MISE_ENV: 'ci' }),
  );
  for (const [paths, env] of fc.sample(trees, { seed: 20261219, numRuns: 300, unbiased: true })) {
    const textOf = (path, index) =>
      path.endsWith('.toml') ? `[tools]\nnode = "22.${index}.0"\n` : `node 22.${index}.0\n`;
    const [ours, theirs] = await ask(
      box,
      Object.fromEntries(paths.map((path, index) => [path, textOf(path, index)])),
      'node',
      env,
    );
    expect(ours, JSON.stringify([paths, env])).toBe(theirs);
  }
});

const locking = (key, ...versions) =>
  versions.map((version) => `[[tools.${key}]]\nversion = "${version}"\n`).join('');

test.for([
  [{ 'mise.toml': 'tools.node = "24"', 'mise.lock': locking('node', '22.1.0', '24.1.0') }, '24.1.0'],
  [{ '.mise.toml': 'tools.node = "24"', 'mise.lock': locking('node', '24.1.0') }, '24.1.0'],
  [{ '.mise/conf.d/a.toml': 'tools.node = "24"', '.mise/mise.lock': locking('node', '24.2.0') }, '24.2.0'],
  [
    {
      'mise.local.toml': 'tools.node = "24"',
      'mise.lock': locking('node', '24.1.0'),
      'mise.local.lock': locking('node', '24.2.0'),
    },
    '24.2.0',
  ],
  [
    {
      'mise.toml': 'tools.node = "24"',
      'mise.lock': `lockfile_version = 1\n${locking('node', '24.1.0')}specifiers = ["24.1"]\n${locking('node', '24.2.0')}specifiers = ["24"]`,
    },
    '24.2.0',
  ],
  [
    {
      'mise.toml':
        'tools.node = [{ version = "22.1.0", os = ["macos"] }, { version = "22.2.0", os = "linux/x64" }]',
    },
    '22.2.0',
  ],
  [
    { 'mise.toml': 'tools.node = { version = "22.1.0", os = ["windows"] }', '.tool-versions': 'node 22.3.0' },
    undefined,
  ],
  [{ 'mise.toml': 'tools."core:node" = "22.1.0"' }, '22.1.0'],
  [
    {
      '.miserc.toml': 'env = ["ci"]',
      'a/mise.ci.toml': 'tools.node = "22.1.0"',
      'a/mise.toml': 'tools.node = "24"',
    },
    '22.1.0',
  ],
  [{ '.config/miserc.toml': 'env = [\n  "ci",\n]', 'mise.ci.toml': 'tools.node = "22.1.0"' }, '22.1.0'],
  [{ 'mise.toml': 'settings.disable_tools = ["node"]', 'a/mise.toml': 'tools.node = "22.1.0"' }, undefined],
  [
    { 'mise.toml': 'tool_alias.node.versions.work = "22.1.0"', 'a/mise.toml': 'tools.node = "work"' },
    '22.1.0',
  ],
  [
    {
      'mise.toml': 'monorepo_root = true\n[monorepo]\nconfig_roots = ["a"]\nlockfile = true',
      'mise.lock': locking('node', '24.1.0'),
      'a/mise.toml': 'tools.node = "24"',
    },
    '24.1.0',
  ],
  [
    { 'mise.toml': 'tools."aqua:pnpm/pnpm" = "10"', 'mise.lock': locking('"aqua:pnpm/pnpm"', '10.1.0') },
    '10.1.0',
    'pnpm',
  ],
  [{ 'mise.toml': 'tools."npm:@yarnpkg/cli-dist" = "4.1.0"' }, '4.1.0', 'yarn'],
  [{ 'mise.toml': 'tools."aqua:npm/cli" = "10.1.0"' }, '10.1.0', 'npm'],
])('both take from %j the version %s', async ([files, version, tool]) => {
  expect(await ask(withShims(), files, tool)).toEqual([version, version]);
});
