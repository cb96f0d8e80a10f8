import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { expect, test, vi } from 'vitest';
import { MANIFEST_NAMES } from '../../sources/base/package.ts';
import { TOOLS } from '../../sources/config/catalog/tool.ts';
import { readNetworkLayers } from '../../sources/config/rc-files/network-settings.ts';
import { readReleaseAge } from '../../sources/config/rc-files/release-age.ts';
import { groupMembers } from '../../sources/features/members.ts';
import { withSession } from '../../sources/resolve/session.ts';
import { HOST, OTHER_MAC, program } from '../support/releases.js';
import { findings, withRuntimes } from '../support/runtimes.js';
import { OFFLINE } from '../support/sandbox.js';
import { serveFiles } from '../support/server.js';

async function withWorkspace() {
  const world = await withRuntimes();
  const { box } = world;
  const server = await serveFiles({ '/hello': program('hello') });
  box.pin('pnpm@10.1.0');
  box.write('pnpm-workspace.yaml', 'packages: [./packages/*/, "!packages/left-out"]');
  box.write('packages/left-out/package.json', { packageManager: 'pnpm@9.9.9' });
  box.pin('pnpm@10.1.0', 'packages/same');
  await box.given('lock');
  box.write('packages/a/package.json', {
    packbridge: { tools: { hello: { version: '1', platforms: { [HOST]: { url: `${server.url}/hello` } } } } },
  });
  box.write('packages/b/package.json', {});
  box.write('packages/b/.nvmrc', '16');
  return world;
}

test('at the root, lock, install, pack, info and doctor cover the members', async () => {
  const { box } = await withWorkspace();
  expect(await box.fails('packbridge lock --check', 'LOCK_OUTDATED')).toMatch(
    /node is not locked \(packages\/b\); hello is not locked \(packages\/a\)/,
  );
  await box.ok('packbridge lock');
  expect(Object.keys(box.json('packbridge.lock').folders)).toEqual(['.', 'packages/a', 'packages/b']);
  await box.ok('packbridge install');
  expect(await box.ok('packbridge exec -- hello', { cwd: 'packages/a', ...OFFLINE })).toBe('hello');
  expect((await box.ok('packbridge pack', OFFLINE)).match(/(?<=Adding )\w+/g)).toEqual([
    'pnpm',
    'hello',
    'node',
  ]);
  expect(JSON.parse(await box.ok('packbridge info --json')).members).toContainEqual({
    folder: box.path('packages/b'),
    name: 'node',
    pin: '16',
  });
  expect(await findings(box)).toEqual([]);
  box.write('packages/b/.tool-versions', 'nodejs 22');
  expect(await findings(box)).toMatchObject([{ id: 'pins-disagree' }]);
});

test('`lock --check` passes in a copy that lacks some members', async () => {
  const { box } = await withWorkspace();
  await box.ok('packbridge lock');
  box.remove('packages/a');
  await box.ok('packbridge lock --check');
  box.remove('packbridge.lock');
  await box.fails('packbridge lock --check', 'LOCK_OUTDATED');
});

test('a lock keeps its platforms when a pin moves or is added, and says when one has no build', async () => {
  const { box } = await withRuntimes();
  const platforms = (name) => Object.keys(box.json('packbridge.lock').folders['.'][name].platforms);
  box.write('.nvmrc', '16');
  await box.ok(`packbridge lock --platform ${HOST} --platform win32-x64`);
  await box.ok('packbridge use node@22');
  expect(platforms('node')).toEqual([HOST, 'win32-x64']);

  box.remove('packbridge.lock');
  await box.ok('packbridge lock');
  box.write('.nvmrc', '16');
  await box.ok('packbridge lock');
  expect(platforms('node')).toContain(OTHER_MAC);
});

test('a platform that a new version lacks is named, and a new pin gets the platforms of the lock', async () => {
  const { box, registry } = await withRuntimes();
  registry.publish('pnpm@12.1.0', { platforms: [HOST, OTHER_MAC, 'win32-x64'] });
  box.write('.nvmrc', '16');
  await box.ok(`packbridge lock --platform ${HOST} --platform ${OTHER_MAC}`);
  box.pin('pnpm@12.1.0');
  await box.ok('packbridge lock');
  expect(Object.keys(box.json('packbridge.lock').folders['.'].pnpm.platforms)).toEqual(
    [OTHER_MAC, HOST].sort(),
  );
  box.pin('pnpm@12.0.0');
  expect((await box.run('packbridge lock')).stderr).toContain(`has no build for ${OTHER_MAC}`);
});

test.for([
  ['npm', ['p/**', '!p/a/**', 'p/a/sub'], ['p/a', 'p/a/sub', 'p/bower_components/c', 'real']],
  ['npm', ['p\\*'], ['p/a', 'real']],
  ['pnpm', ['p/**', '!p/a/**', 'p/a/sub'], ['real']],
  ['yarn', ['p/*', '!p/a'], ['p/a', 'real']],
])("under %s, the globs %j list the manager's own members", async ([name, globs, expected]) => {
  const { box } = await withRuntimes('');
  for (const folder of ['p/a', 'p/a/sub', 'p/bower_components/c', 'real']) {
    box.write(`${folder}/package.json`, {});
    box.write(`${folder}/.nvmrc`, '16');
  }
  fs.symlinkSync('../real', box.path('p/link'));
  box.write('package.json', { packageManager: `${name}@1.0.0`, workspaces: globs });
  const { members } = JSON.parse(await box.ok('packbridge info --json'));
  expect(members.map(({ folder }) => folder)).toEqual(expected.map((folder) => box.path(folder)));
});

test.for(['lock --check', 'install', 'info', 'doctor', 'outdated -r'])(
  '`%s` reads no file more often for 30 members than for 6',
  async (command) => {
    const { box } = await withRuntimes();
    box.write('package.json', { packageManager: 'pnpm@10.1.0', workspaces: ['p/*'] });
    const mostReads = async (members) => {
      for (let index = 0; index < members; index++) {
        box.write(`p/${index}/package.json`, { name: `p${index}` });
        box.write(`p/${index}/.nvmrc`, index % 2 ? '22.12.0' : '16.20.0');
      }
      for (const args of ['lock', 'install']) await box.given(args);
      const spy = vi.spyOn(fs, 'readFileSync');
      syncBuiltinESMExports();
      await box.run(`packbridge ${command}`, { inProcess: true });
      const paths = spy.mock.calls
        .map(([path]) => String(path))
        .filter((path) => path.startsWith(box.project));
      spy.mockRestore();
      syncBuiltinESMExports();
      return Math.max(...paths.map((path) => paths.filter((other) => other === path).length));
    };
    const few = await mostReads(6);
    if (!process.env.PACKBRIDGE_TEST_NODE) expect(few).toBeGreaterThan(0);
    expect(await mostReads(30)).toBe(few);
  },
);

test('members that differ only in their settings or lock entries are not taken for one another', async () => {
  const { box } = await withRuntimes();
  box.write('package.json', { packageManager: 'pnpm@10.1.0', workspaces: ['p/*'] });
  for (const name of ['a', 'b', 'c']) {
    box.write(`p/${name}/package.json`, {});
    box.write(`p/${name}/.nvmrc`, '22');
  }
  await box.given('lock');
  const lock = box.json('packbridge.lock');
  box.write('p/b/.nvmrc', '22.1.0');
  await box.given('lock');
  lock.folders['p/b'].node = { ...box.json('packbridge.lock').folders['p/b'].node, pin: '22' };
  box.write('p/b/.nvmrc', '22');
  box.write('packbridge.lock', lock);
  await box.ok('packbridge install');
  expect(box.cached()).toEqual(['node/22.1.0', 'node/22.12.0', 'pnpm/10.1.0']);
  box.write('p/c/.corepack.env', 'COREPACK_OVERRIDE=node@16');
  expect((await box.run('packbridge doctor')).stdout).toMatch(/p\/c\/.nvmrc asks for node@22, but node@16/);
});

test('a member with any file that settings are read from is resolved by itself', async () => {
  const { box } = await withRuntimes();
  box.write('package.json', { workspaces: ['p/*'] });
  const inFolder = (folder, work) => withSession({ env: box.env, cwd: box.path(folder) }, work);
  const addMember = (name) => {
    box.write(`p/${name}/package.json`, {});
    box.write(`p/${name}/.nvmrc`, '22');
  };
  for (const name of ['plain', 'same']) addMember(name);
  const lookedFor = await inFolder('p/plain', async (session) => {
    const readers = ['read', 'readFor', 'readCopyable', 'isFile'].map((name) =>
      vi.spyOn(session.inputs, name),
    );
    for (const tool of TOOLS)
      await Promise.all([readNetworkLayers(session, tool.name), readReleaseAge(session, tool.name)]);
    return readers
      .flatMap(({ mock }) => mock.calls)
      .flatMap(([path]) => /\/p\/plain\/([^/]+)$/.exec(path)?.[1] ?? []);
  });
  const files = [...new Set(lookedFor)].filter((name) => !MANIFEST_NAMES.includes(name));
  expect(files).toEqual(expect.arrayContaining(['.npmrc', '.yarnrc.yml', 'bunfig.toml']));
  for (const file of files) {
    addMember(`with${file}`);
    box.write(`p/with${file}/${file}`, '');
  }
  const shared = (await inFolder('.', groupMembers)).filter(({ folders }) => folders.length > 1);
  expect(shared.map(({ folders }) => folders)).toEqual([[box.path('p/plain'), box.path('p/same')]]);
});

test("install at the root checks a member's own hash", async () => {
  const { box } = await withRuntimes();
  box.write('package.json', { packageManager: 'pnpm@10.1.0', workspaces: ['a'] });
  box.pin(`pnpm@10.1.0+sha512.${'0'.repeat(128)}`, 'a');
  await box.fails('packbridge install', 'HASH_MISMATCH');
});
