// What a script or a shell inherits from the command that started it, and how far that holds.

import { expect, test } from 'vitest';
import { fakeNode } from '../support/node-site.js';
import { program } from '../support/releases.js';
import { findings, withRuntimes } from '../support/runtimes.js';
import { twice } from '../support/sandbox.js';

const lines = async (box, command, options) => (await twice(() => box.ok(command, options))).split('\n');

test("an override in a project's .corepack.env holds for its scripts, and not in another project", async () => {
  const { box } = await withRuntimes('pnpm', 'pnpm@12.1.0', 'pnpm@12.2.0');
  box.pin('pnpm@12.0.0');
  box.write('.corepack.env', 'COREPACK_OVERRIDE=pnpm@12.1.0');
  box.pin('pnpm@~12.2', '../b');
  await box.given('lock', { cwd: '../b' });
  const env = { COREPACK_FROZEN_LOCKFILE: '1' };
  expect(await lines(box, ['pnpm', '--eval', 'pnpm; cd ../b; pnpm'], { env })).toEqual([
    'pnpm@12.1.0',
    'pnpm@12.2.0',
  ]);
});

test("a version from the command line gives way to another project's version file", async () => {
  const { box } = await withRuntimes('pnpm', 'pnpm@12.1.0');
  box.write('../b/.tool-versions', 'pnpm 12.1.0');
  expect(await lines(box, ['packbridge', 'pnpm@12.0.0', '--eval', 'pnpm; cd ../b; pnpm'])).toEqual([
    'pnpm@12.0.0',
    'pnpm@12.1.0',
  ]);
});

test('shell follows the folder, with no shim enabled, and an override set in it wins', async () => {
  const { box } = await withRuntimes('');
  box.pin('pnpm@12.0.0');
  box.write('.nvmrc', '22');
  box.write('old/.nvmrc', '16');
  const both = "node --version; pnpm --eval 'node --version'";
  const input = `node --version; cd old; ${both}; export COREPACK_OVERRIDE=node@14; ${both}`;
  expect(await lines(box, 'packbridge shell', { input, env: { SHELL: '/bin/sh' } })).toEqual([
    'v22.12.0',
    'v16.20.0',
    'v16.20.0',
    'v14.21.3',
    'v14.21.3',
  ]);
});

test("a nested call leaves the user's own folder on PATH, though the outer Node lay in it", async () => {
  const { box } = await withRuntimes();
  box.write('../own/node', fakeNode('30.0.0'), 0o755);
  box.write('../own/hello', program('hello'), 0o755);
  box.env.PATH += `:${box.root}/own`;
  await box.given(`link node@own ${box.root}/own/node`);
  box.pin('pnpm@12.0.0');
  box.write('.nvmrc', 'own');
  box.write('b/.nvmrc', '16');
  const script = "node --version; cd b; pnpm --eval 'node --version; hello'";
  expect(await lines(box, ['pnpm', '--eval', script])).toEqual(['v30.0.0', 'v16.20.0', 'hello']);
});

test('an unpinned bun may start itself any number of times', async () => {
  const { box } = await withRuntimes('bun');
  box.write(
    `${box.tools}/bun`,
    '#!/bin/sh\ncase $1 in --version) echo 1.2.0 ;; 20) echo deep ;; *) bun $(($1 + 1)) ;; esac\n',
    0o755,
  );
  expect(await box.ok('bun 0')).toBe('deep');
});

test('a node in node_modules/.bin that will beat an override is named', async () => {
  const { box } = await withRuntimes();
  box.pin('pnpm@12.0.0');
  box.write('.nvmrc', '22');
  const link = box.write('node_modules/.bin/node', fakeNode('16.20.0'), 0o755);
  const { stderr } = await box.run('packbridge exec node@14 -- pnpm run v');
  expect(stderr).toContain(`${link} is Node 16.20.0`);
  expect(await findings(box)).toMatchObject([{ id: 'node-shadowed' }]);
});

test("in a workspace, a member's script gets its own Node, and a dependency's build the manager's", async () => {
  const { box } = await withRuntimes();
  box.write('package.json', { packageManager: 'pnpm@12.0.0', workspaces: ['*'] });
  box.write('.nvmrc', '22');
  box.write('a/.nvmrc', '16');
  box.write('b/.nvmrc', '14');
  box.write('node_modules/x/.nvmrc', '91');
  const inPackage = (folder) => `npm_package_json=${box.path(folder, 'package.json')} node --version`;
  const script = [...['.', 'b', 'node_modules/x'].map(inPackage), 'cd ../b; node --version'].join('; ');
  const expected = ['v22.12.0', 'v14.21.3', 'v16.20.0', 'v14.21.3'];
  expect(await lines(box, ['pnpm', '--eval', script], { cwd: 'a' })).toEqual(expected);
  const throughNode = script.replaceAll(' node ', ' packbridge node ');
  expect(await lines(box, ['pnpm', '--eval', throughNode], { cwd: 'a' })).toEqual(expected);
});
