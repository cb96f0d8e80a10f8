// Living with `enable node`: npm, global packages, headers, and the Node that runs packbridge.

import fs from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { findings, installNpm, withRuntimes } from '../support/runtimes.js';
import { NODE_VERSION, OFFLINE, twice } from '../support/sandbox.js';

const printing = (...names) => [
  '--eval',
  `console.log(${JSON.stringify(names)}.map((name) => process.env[name]).join(' '))`,
];
const installedPrefix = (box) => dirname(dirname(fs.realpathSync(`${box.tools}/node`)));

test("the global prefix is the installed Node's, unless npm's own file or the user's names another", async () => {
  const { box } = await withRuntimes();
  const npm = installNpm(box);
  delete box.env.npm_config_globalconfig;
  box.write('.nvmrc', '22.12.0');
  const expectPrefix = async (prefix) => {
    for (const command of [
      ['npm', ...printing('npm_config_prefix', 'npm_config_globalconfig')],
      ['node', '-p', 'process.env.npm_config_prefix + " " + process.env.npm_config_globalconfig'],
    ])
      expect(await twice(() => box.ok(command))).toBe(`${prefix} ${prefix}/etc/npmrc`);
  };
  box.write(`${npm}/npmrc`, `prefix = ${box.root}/brew\n`);
  await expectPrefix(`${box.root}/brew`);
  box.write(`${box.root}/brew/etc/npmrc`, 'https-proxy=http://127.0.0.1:1\nnoproxy=*\ncafile=/corp.pem\n');
  expect(await box.ok('packbridge info')).toContain(`/corp.pem (${box.root}/brew/etc/npmrc)`);
  box.write(`${box.home}/.npmrc`, '//host/:_authToken=hush\nprefix=~/mine\n');
  await expectPrefix(`${box.home}/mine`);
  const records = fs
    .readdirSync(`${box.cache}/startup-v1`, { recursive: true })
    .filter((path) => /\.(sh|json)$/.test(path));
  expect(records.map((path) => box.read(`${box.cache}/startup-v1/${path}`).includes('hush'))).toEqual(
    Array(4).fill(false),
  );

  for (const path of [`${npm}/npmrc`, `${box.home}/.npmrc`]) box.remove(path);
  const env = { npm_config_globalconfig: box.path('none') };
  expect(await box.ok(['npm', ...printing('npm_config_prefix')], { env })).toBe(installedPrefix(box));
});

test('scripts keep the Node wherever they go, and find node-gyp and the headers', async () => {
  const { box } = await withRuntimes();
  box.pin('pnpm@12.0.0');
  box.write('.nvmrc', '16');
  const entry = `${box.cache}/v1/node/16.20.0`;
  const script = 'cd /; node --version; node-gyp rebuild; npm run x; echo "$npm_config_nodedir"';
  expect(await twice(() => box.ok(['pnpm', '--eval', script]))).toBe(
    `v16.20.0\nnode-gyp in npm of 16.20.0 rebuild\nnpm of 16.20.0 run x\n${entry}`,
  );
  // An addon for Electron needs other headers.
  box.write('package.json', { packageManager: 'pnpm@12.0.0', devDependencies: { electron: '*' } });
  expect(await box.ok(['pnpm', '--eval', 'echo "[$npm_config_nodedir]"'])).toBe('[]');
});

test("a script that calls a manager in a project whose Node is `system` gets the system's", async () => {
  const { box } = await withRuntimes();
  box.pin('pnpm@12.0.0');
  box.write('.nvmrc', '16');
  box.write('inner/.nvmrc', 'system');
  const script = `cd inner; pnpm --eval 'node --version; echo "[$npm_config_nodedir]"'`;
  expect(await twice(() => box.ok(['pnpm', '--eval', script]))).toBe(`${NODE_VERSION}\n[]`);
});

test("a global command runs on the project's Node, unless its engines exclude that", async () => {
  const { box } = await withRuntimes();
  for (const [name, node] of [
    ['easy', '>=14'],
    ['picky', '>=22'],
  ]) {
    const folder = `${box.root}/lib/node_modules/${name}`;
    box.write(`${folder}/package.json`, { bin: 'bin/cli.js', engines: { node } });
    fs.symlinkSync(
      box.write(`${folder}/bin/cli.js`, '#!/usr/bin/env node\nconsole.log(process.env.FAKE_NODE)', 0o755),
      `${box.tools}/${name}`,
    );
  }
  box.write('.nvmrc', '16');
  await box.given('install -g node@22');
  const nodeStarts = box.countNodeStarts();
  expect(await twice(() => box.ok('easy'))).toBe('16.20.0');
  expect(await twice(() => box.ok('picky'))).toBe('22.12.0');
  expect(nodeStarts()).toBe(2);
  expect(await box.ok('node --version')).toBe('v16.20.0');
});

test('with a default Node, all goes on once the installed one is deleted', async () => {
  const { box } = await withRuntimes('');
  const original = `${box.root}/original/bin`;
  fs.cpSync(fs.realpathSync(`${box.tools}/node`), `${original}/node`);
  box.remove(`${box.tools}/node`);
  box.env.PATH += `:${original}`;
  for (const command of ['enable pnpm node', 'install -g node@22']) await box.ok(`packbridge ${command}`);
  box.remove(original);
  box.pin('pnpm@10.1.0');
  expect(await twice(() => box.ok('node --version'))).toBe('v22.12.0');
  expect(await twice(() => box.ok('pnpm'))).toBe('pnpm@10.1.0');
  expect(await box.ok(['npm', ...printing('npm_config_prefix')])).toBe(box.root);
  expect(await findings(box)).toEqual([]);
});

test('a link to a shim keeps the Node pin, with the shims off PATH', async () => {
  const { box } = await withRuntimes();
  box.pin('pnpm@10.1.0');
  box.write('.nvmrc', '16');
  fs.symlinkSync(`${box.bin}/pnpm`, `${box.tools}/pnpm`);
  for (const command of [['pnpm'], ['node', `${box.tools}/pnpm`]])
    expect(
      await twice(() => box.ok([...command, ...printing('FAKE_NODE')], { env: { PATH: box.tools } })),
    ).toBe('16.20.0');
});

test('a later node on PATH that starts the first other node as a child does not recurse', async () => {
  const { box } = await withRuntimes();
  const wrapper = `#!/bin/sh\n[ \${#DEPTH} -lt 20 ] || exit 99\nDEPTH="$DEPTH." '${box.bin}/node' --no-warnings "$@"\nexit $?`;
  box.env.PATH = [box.bin, dirname(box.write('other/node', wrapper, 0o755)), box.tools].join(':');
  expect(await twice(() => box.ok('node -p process.version'))).toBe(NODE_VERSION);
  box.write('.nvmrc', '16');
  expect(await box.ok('node --version')).toBe('v16.20.0');
});

test('an overwritten npm shim is reported, and an orphaned one runs what it replaced', async () => {
  const { box } = await withRuntimes('');
  const copy = box.installCopy();
  const link = () => fs.symlinkSync(`${box.root}/lib/node_modules/npm/bin/npm-cli.js`, `${box.bin}/npm`);
  installNpm(box);
  link();
  await box.ok('packbridge enable npm');
  box.remove(`${box.bin}/npm`);
  link();
  expect(await findings(box, OFFLINE)).toMatchObject([
    { id: 'shim-stale', remedy: expect.stringContaining('enable npm') },
  ]);
  await box.ok('packbridge enable npm node');
  box.remove(copy);
  expect(await box.ok('npm ls')).toBe('own npm ls');
  expect(await box.ok('npx x')).toBe('own npm exec x');
});

test('calls that nest through a wrapper are not taken for a loop', async () => {
  const { box } = await withRuntimes();
  const wrapper = `#!/bin/sh\ncase $1 in [1-7]) node $(($1 + 1)) ;; 8) echo deepest ;; *) exec '${box.tools}/node' "$@" ;; esac`;
  box.env.PATH = [box.bin, dirname(box.write('other/node', wrapper, 0o755)), box.tools].join(':');
  expect(await twice(() => box.ok('node 1'))).toBe('deepest');
});

test('in a deleted folder, node runs and a manager says what is wrong', async () => {
  const { box } = await withRuntimes();
  const inDeleted = (command) =>
    box.run(['/bin/sh', '-c', `/bin/mkdir gone; cd gone; /bin/rmdir ../gone; exec ${command}`]);
  expect(await inDeleted('node --version')).toMatchObject({ status: 0, stdout: `${NODE_VERSION}\n` });
  expect(await inDeleted('pnpm')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('packbridge: '),
  });
});

test('doctor inside exec does not take the pinned Node for a rival of the shim', async () => {
  const { box } = await withRuntimes();
  box.write('.nvmrc', '16');
  const { findings } = JSON.parse(await box.ok('packbridge exec -- packbridge doctor --json'));
  expect(findings.filter(({ level }) => level === 'problem')).toEqual([]);
  expect((await box.run('packbridge exec 16 -- node')).stderr).toContain('node@16');
});

test("npm's own shims outrank Node's companions, which come back while Node stays", async () => {
  const { box } = await withRuntimes('node', 'npm@10.2.0');
  installNpm(box);
  for (const command of ['enable npm', 'enable node']) await box.ok(`packbridge ${command}`);
  expect(await box.ok('npm')).toBe('npm@10.2.0');
  await box.ok('packbridge disable npm');
  expect(box.exists(`${box.bin}/npm`)).toBe(true);
  expect(await box.ok('npm')).toBe('own npm');
  await box.ok('packbridge disable node');
  expect(box.list(box.bin)).toEqual(['packbridge']);
});
