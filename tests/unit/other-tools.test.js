// The files of mise, proto and pnpm. tests/real/mise.test.js holds the rules for mise to the real one.

import { expect, test } from 'vitest';
import { findings, withRuntimes } from '../support/runtimes.js';
import { NODE_VERSION, twice } from '../support/sandbox.js';

const FILES = {
  '.config/mise.toml': '[tools]\nnode = "16"\n',
  '.mise/config.toml': '[tools]\n"core:node" = "16"\n',
  'mise.local.toml': '[tools.node]\nversion = "16"\n',
  '.prototools': 'node = "16"\n\n[settings]\nauto-install = true\n',
  'pnpm-workspace.yaml': 'packages: [a]\nuseNodeVersion: "16.20.0" # ours\n',
  '.npmrc': '//a.test/:_authToken=hush\nuse-node-version = 16.20.0\n',
};

const SAVED_AS = [
  (text) => text,
  (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`,
  (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
];

test.for(Object.entries(FILES))(
  '%s is followed however it was saved, and `use` changes only its value',
  async ([path, text]) => {
    const { box } = await withRuntimes();
    for (const save of SAVED_AS) {
      box.write(path, save(text));
      expect(await twice(() => box.ok('node --version', { cwd: 'below' }))).toBe('v16.20.0');
      await box.ok('packbridge use node@22');
      expect(box.read(path)).toBe(save(text.replace(/16(\.20\.0)?/, '22.12.0')).toString());
    }
  },
);

test('within a folder, mise comes before .tool-versions, then proto, then pnpm', async () => {
  const { box } = await withRuntimes();
  const weakestFirst = [
    ['.npmrc', 'use-node-version=14.21.3', 'v14.21.3'],
    ['pnpm-workspace.yaml', 'useNodeVersion:\u00a016.20.0', 'v16.20.0'],
    ['.prototools', 'node = ">=22, <22.2"', 'v22.1.0'],
    ['.tool-versions', 'nodejs 14', 'v14.21.3'],
    ['mise.toml', 'tools.node = "16"', 'v16.20.0'],
    ['.mise.toml', 'tools.node = "91"', 'v91.0.0'],
    ['.nvmrc', '14', 'v14.21.3'],
  ];
  for (const [path, text, version] of weakestFirst) {
    box.write(path, text);
    expect(await twice(() => box.ok('node --version')), path).toBe(version);
  }
});

test('mise.lock gives the version, which `lock` takes over and `up` leaves to mise', async () => {
  const { box } = await withRuntimes();
  box.write('mise.toml', '[tools]\nnode = "latest"\n"aqua:pnpm/pnpm" = "10"');
  box.write('mise.lock', '[[tools.node]]\nversion = "22.1.0"\n');
  expect([await box.ok('node --version'), await box.ok('pnpm')]).toEqual(['v22.1.0', 'pnpm@10.1.0']);
  await box.ok('packbridge lock');
  expect(box.json('packbridge.lock').folders['.'].node.version).toBe('22.1.0');
  expect(await box.fails('packbridge up node', 'LOCK_OUTDATED')).toContain('mise upgrade');
});

test('a .local file wins, and is never locked, even with the lock frozen', async () => {
  const { box } = await withRuntimes();
  box.write('mise.toml', 'tools.node = "22"');
  box.write('mise.local.toml', 'tools.node = "16"');
  await box.ok('packbridge lock');
  expect(box.json('packbridge.lock').folders['.'].node.version).toBe('22.12.0');
  expect(await box.ok('node --version', { env: { COREPACK_FROZEN_LOCKFILE: '1' } })).toBe('v16.20.0');
});

test.for([
  ['.config/mise/config.toml', 'tools.node = "{{ env.NODE }}"'],
  ['.prototools', 'node = true'],
  ['.npmrc', 'use-node-version=${NODE}'],
])('a %s that cannot be honoured is named', async ([path, text]) => {
  const { box } = await withRuntimes();
  box.write(path, text);
  expect(await box.fails('node --version', 'SPEC_INVALID')).toContain(path);
  expect(await findings(box)).toMatchObject([{ id: 'pin-invalid' }]);
});

test("mise's global file is no pin for the projects in the home folder", async () => {
  const { box } = await withRuntimes();
  box.write('../home/.config/mise/config.toml', 'tools.node = "16"');
  expect(await box.ok('node --version', { cwd: '../home/project' })).toBe(NODE_VERSION);
});

test('engines.node narrows the default only when asked to, and gives way to a pin', async () => {
  const { box } = await withRuntimes();
  const on = { env: { COREPACK_ENABLE_ENGINES_NODE: '1' } };
  box.write('package.json', { engines: { node: '<17' } });
  expect(await box.ok('node --version')).toBe(NODE_VERSION);
  expect(await twice(() => box.ok('node --version', on))).toBe('v16.20.0');
  await box.given('install -g node@14');
  expect(await box.ok('node --version', on)).toBe('v14.21.3');
  box.write('.nvmrc', '91');
  expect(await box.ok('node --version', on)).toBe('v91.0.0');
});

test.for([
  [{ '.prototools': 'node = "lts-gallium"' }, 'v16.20.0'],
  [{ '.prototools': 'node = "lts-*"' }, 'v22.12.0'],
  [{ '.prototools': 'node = "22"', '.prototools.ci': 'node = "16"' }, 'v16.20.0'],
  [{ '.prototools': 'node = "work"\n[tools.node.aliases]\nwork = "16"' }, 'v16.20.0'],
  [{ 'mise.toml': 'tools.node = "work"\nalias.node.versions.work = "16"' }, 'v16.20.0'],
  [{ '.miserc.toml': 'env = ["ci"]', 'mise.ci.toml': 'tools.node = "16"' }, 'v16.20.0'],
  [
    { 'mise.toml': 'tools.node = "16"', 'mise.local.toml': 'settings.disable_tools = ["node"]' },
    NODE_VERSION,
  ],
])('%j gives Node %s', async ([files, version]) => {
  const { box } = await withRuntimes();
  box.env.PROTO_ENV = 'ci';
  for (const [path, text] of Object.entries(files)) box.write(path, text);
  expect(await twice(() => box.ok('node --version'))).toBe(version);
  expect((await box.ok('packbridge info')).includes('the alias "work"')).toBe(
    JSON.stringify(files).includes('work'),
  );
});

test('a version that TOML reads as a number is refused, with the remedy', async () => {
  const { box } = await withRuntimes();
  box.write('mise.toml', '[tools]\nnode = 22.10');
  expect(await box.fails('node --version', 'SPEC_INVALID')).toMatch(
    /node in .*mise.toml is not text.\s+Write the version in quotes/,
  );
});

test.for([
  ['.npmrc', 'use-node-version=16.20.0'],
  ['package.json', { pnpm: { executionEnv: { nodeVersion: '16.20.0' } } }],
])(
  "pnpm 10's own Node in %s draws a warning under an override, and pnpm 12 none",
  async ([path, content]) => {
    const { box } = await withRuntimes();
    box.write('package.json', {});
    box.write(path, content);
    const warning = async (id) =>
      (await box.run(`packbridge ${id}`, { env: { COREPACK_OVERRIDE: 'node@22' } })).stderr;
    expect(await warning('pnpm@10.1.0')).toContain('makes pnpm give scripts Node 16.20.0');
    expect(await warning('pnpm@12.0.0')).not.toContain('16.20.0');
  },
);
