import fs from 'node:fs';
import { expect, test } from 'vitest';
import { runtime, withNode } from '../support/node-releases.js';
import { withRuntimes } from '../support/runtimes.js';
import { NODE_VERSION, OFFLINE, twice } from '../support/sandbox.js';

test('each place that names a version is read, the nearest first', async () => {
  const { box } = await withNode();
  const steps = [
    ['package.json', { volta: { node: '14.21.3' } }, 'v14.21.3'],
    ['.nvmrc', '# ours\r\n\r\nv20.19.0 # for now\r\n', 'v20.19.0'],
    ['.node-version', Buffer.from('\uFEFF22.1.0\r\n', 'utf16le'), 'v22.1.0'],
    [
      'package.json',
      { devEngines: { runtime: [{ name: 'bun' }, { name: 'node', version: '^90.0' }] } },
      'v90.0.0',
    ],
    ['sub/.nvmrc', '14', 'v14.21.3'],
    ['sub/.nvmrc', 'system', NODE_VERSION],
  ];
  for (const [path, content, version] of steps) {
    box.write(path, content);
    expect(await twice(() => box.ok('node --version', { cwd: 'sub' }))).toBe(version);
  }
});

test("with no pin: the user's default, the system's, and last the next node on PATH; engines has no say", async () => {
  const { box } = await withNode();
  box.write('package.json', { engines: { node: '14' } });
  await box.ok('packbridge enable node --install-directory second');
  const env = { PATH: `${box.bin}:${box.path('second')}:${box.tools}` };
  expect(await twice(() => box.ok('node --version', { env }))).toBe(NODE_VERSION);
  await box.given('install -g --system node@20');
  expect(await box.ok('node --version')).toBe('v20.19.0');
  await box.given('install -g node@22');
  expect(await box.ok('node --version')).toBe('v22.12.0');
  for (const folder of [box.cache, box.system]) box.remove(`${folder}/v1`);
  expect(await box.ok('node --version', OFFLINE)).toBe(NODE_VERSION);
});

test.for([
  [
    'pnpm@10.1.0',
    'console.log(process.env.FAKE_NODE); require("child_process").execSync("node --version", { stdio: "inherit", cwd: "/" })',
    '90.0.0\nv90.0.0',
  ],
  ['pnpm@12.0.0', 'cd /; node --version', 'v90.0.0'],
])(
  "%s and its scripts run on the project's Node, and a warm run starts no other",
  async ([packageManager, code, expected]) => {
    const { box } = await withNode();
    box.write('package.json', { packageManager, ...runtime('90') });
    const nodeStarts = box.countNodeStarts();
    for (const hostStarts of [1, 0]) {
      expect(await box.ok(['pnpm', '--eval', code])).toBe(expected);
      expect(nodeStarts()).toBe(hostStarts);
    }
    await box.ok('node --version');
    nodeStarts();
    expect(await box.ok('node --version')).toBe('v90.0.0');
    expect(nodeStarts()).toBe(0);
    await box.ok('packbridge disable node');
    expect(await box.ok(['pnpm', '--eval', code])).toContain(NODE_VERSION);
  },
);

test('the chosen Node alone gets NODE_OPTIONS, extra descriptors and the process id, on the first run too', async () => {
  const { box } = await withNode();
  box.write('.nvmrc', '90');
  const env = { NODE_OPTIONS: `--require ${box.write('hook.cjs', 'console.log("hook")')}` };
  const child = box.start(['sh', '-c', `exec node -p 'fs.readFileSync(7, "utf8") + process.pid' 7<.nvmrc`], {
    env,
  });
  expect((await child.result).stdout).toBe(`hook\n90${child.pid}\n`);
});

test('packbridge starts whatever the project pins', async () => {
  const { box } = await withNode();
  box.write('.nvmrc', '99.0.0');
  await box.fails('node --version', 'VERSION_NOT_FOUND');
  await box.ok('packbridge use node@22');
  expect(await box.ok('node --version')).toBe('v22.12.0');
});

test("enabling it in Node's own folder keeps that Node in service, even once packbridge is gone, and disable restores it", async () => {
  const { box } = await withNode({ enabled: false });
  const copy = box.installCopy();
  const own = fs.readlinkSync(`${box.tools}/node`);
  fs.renameSync(`${box.tools}/node`, `${box.bin}/node`);
  await twice(() => box.ok('packbridge enable node'));
  expect(await box.ok('node --version')).toBe(NODE_VERSION);
  box.write('.nvmrc', '14');
  expect(await box.ok('node --version')).toBe('v14.21.3');
  fs.renameSync(copy, `${copy}-away`);
  expect(await box.ok('node --version')).toBe(NODE_VERSION);
  fs.renameSync(`${copy}-away`, copy);
  await box.ok('packbridge disable');
  expect(box.list(box.bin)).toEqual(['node', 'packbridge']);
  expect(fs.readlinkSync(`${box.bin}/node`)).toEqual(own);
});

test.for(['before', 'after'])(
  "another tool's node shim, %s ours on PATH, may pass the call on",
  async (place) => {
    const { box } = await withNode();
    const other = box.path('other');
    const passingOn = `#!/bin/sh
[ \${#DEPTH} -lt 9 ] || exit 99
export DEPTH="$DEPTH." IFS=:
for folder in $PATH; do [ "$folder" != '${other}' ] && [ -x "$folder/node" ] && exec "$folder/node" "$@"; done`;
    box.write('other/node', passingOn, 0o755);
    box.env.PATH = (place === 'before' ? [other, box.bin, box.tools] : [box.bin, other, box.tools]).join(':');
    expect(await twice(() => box.ok('node --version'))).toBe(NODE_VERSION);
    box.write('.nvmrc', '14');
    expect(await box.ok('node --version')).toBe('v14.21.3');
    await box.ok('packbridge disable node');
  },
);

test('NODE_OPTIONS reaches the Node that runs the manager, and not the one that decides', async () => {
  const { box } = await withNode();
  const env = {
    NODE_OPTIONS: `--require ${box.write('hook.cjs', 'console.log(process.env.FAKE_NODE ?? "own")')}`,
  };
  for (const [manifest, node] of [
    [runtime('90'), '90.0.0'],
    [{}, 'own'],
  ]) {
    box.write('package.json', { packageManager: 'pnpm@10.1.0', ...manifest });
    for (const command of ['pnpm', 'pnpm', 'packbridge pnpm'])
      expect(await box.ok(command, { env })).toBe(`${node}\npnpm@10.1.0`);
  }
});

test('a broken manifest stops node only if the pin may be in it, and a deleted folder does not', async () => {
  const { box } = await withNode();
  box.write('.nvmrc', '14');
  box.write('package.json', '{\n<<<<<<< HEAD\n');
  expect(await box.ok('node --version')).toBe('v14.21.3');
  box.write('package.json', '{"devEngines": {\n<<<<<<< HEAD\n');
  await box.fails('node --version', 'MANIFEST_INVALID');
  const inDeleted = ['sh', '-c', '/bin/rmdir "$PWD" && exec node --version'];
  expect(await box.ok(inDeleted, { cwd: '../gone' })).toBe(NODE_VERSION);
});

test('the installed Node serves a pin that it meets, offline too, and scripts keep it', async () => {
  const { box, site } = await withRuntimes();
  box.pin('pnpm@12.0.0');
  box.write('other/.nvmrc', '14');
  for (const pin of [NODE_VERSION, '>=20']) {
    box.write('.nvmrc', pin);
    expect(await twice(() => box.ok('node --version', OFFLINE))).toBe(NODE_VERSION);
  }
  expect(await twice(() => box.ok(['pnpm', '--eval', 'cd other; node --version']))).toBe(NODE_VERSION);
  expect(site.requests).toEqual([]);
});

test('an unreadable manifest in a parent folder only draws a warning from node', async () => {
  const { box } = await withRuntimes('');
  box.installCopy();
  await box.enable('node');
  box.write('../package.json', {}, 0);
  const result = await box.run('node --version', box.lockOut(box.bin));
  expect(result).toMatchObject({
    stdout: `${NODE_VERSION}\n`,
    stderr: expect.stringContaining('warning: Cannot read'),
  });
});

test('Bun runs files in any project, by .bun-version, and only its package commands are the wrong manager', async () => {
  const { box } = await withRuntimes('bun', 'bun@1.1.0', 'bun@1.2.0');
  box.pin('pnpm@10.1.0');
  box.write('.bun-version', '1.1.0');
  const nodeStarts = box.countNodeStarts();
  expect(await twice(() => box.ok('bun a.ts'))).toBe('bun@1.1.0 a.ts');
  expect(nodeStarts()).toBe(1);
  for (const command of ['bun install', 'bun --silent add x']) await box.fails(command, 'WRONG_MANAGER');
});
