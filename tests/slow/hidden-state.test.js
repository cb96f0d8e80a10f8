// What runs does not depend on what ran before, or on how the shim was reached.

import fs from 'node:fs';
import { expect, test } from 'vitest';
import { fakeNode, npmFiles } from '../support/node-site.js';
import { withRuntimes } from '../support/runtimes.js';
import { twice } from '../support/sandbox.js';

const PREFIX = 'node -p process.env.npm_config_prefix';

test('a new prefix in ~/.npmrc counts in the home folder, where that file is read twice', async () => {
  const { box } = await withRuntimes();
  await box.given('install -g node@22');
  box.write('../home/package.json', {});
  for (const prefix of ['/old', '/new']) {
    box.write('../home/.npmrc', `fund=false\nprefix=${prefix}\n`);
    const command = ['npm', '--eval', 'console.log(process.env.npm_config_prefix)'];
    expect(await twice(() => box.ok(command, { cwd: box.home }))).toBe(prefix);
  }
});

test('a link on PATH that moves to another Node brings that npm and prefix, whatever the times of the files', async () => {
  const { box } = await withRuntimes();
  box.write('.nvmrc', '22');
  box.remove(`${box.tools}/node`);
  box.env.PATH += `:${box.root}/current/bin`;
  for (const name of ['a', 'b']) {
    const folder = `${box.root}/${name}`;
    for (const [path, text] of Object.entries(npmFiles(`npm of ${name}`, '*', 'lib/node_modules/npm/')))
      box.write(`${folder}/${path}`, text, 0o755);
    fs.cpSync(process.execPath, `${folder}/bin/node`);
    fs.utimesSync(`${folder}/bin/node`, 1, 1);
    fs.symlinkSync('../lib/node_modules/npm/bin/npm-cli.js', `${folder}/bin/npm`);
    fs.rmSync(`${box.root}/current`, { force: true });
    fs.symlinkSync(name, `${box.root}/current`);
    expect(await twice(() => box.ok(PREFIX))).toBe(folder);
    expect(await twice(() => box.ok('npm'))).toBe(`npm of ${name}`);
  }
});

test.for([
  ['web', 'web/vendor'],
  ['web/vendor', 'web'],
])('a lock does not reach into another repository, whether %s or %s runs first', async (order) => {
  const { box } = await withRuntimes();
  box.write('.nvmrc', '22');
  box.write('web/package.json', {});
  box.write('web/vendor/.git', '');
  await box.given('install -g --cache-only node@22.1.0');
  await box.given('lock', { cwd: 'web' });
  await box.given('install -g --cache-only node@22.12.0');
  const versions = {};
  for (const cwd of order) versions[cwd] = await twice(() => box.ok('node --version', { cwd }));
  box.remove(`${box.cache}/startup-v1`);
  for (const cwd of order.toReversed()) expect(await box.ok('node --version', { cwd })).toBe(versions[cwd]);
});

test('with no pin and no default, a shim runs the Node that it replaced, whatever PATH says', async () => {
  const { box } = await withRuntimes('');
  const folder = `${box.root}/prefix/bin`;
  fs.cpSync(process.execPath, `${folder}/node`);
  await box.ok(`packbridge enable node pnpm --install-directory ${folder}`);
  box.remove(`${box.tools}/node`);
  box.write(`${box.tools}/node`, fakeNode('18.0.0'), 0o755);
  const cron = { env: { PATH: box.tools } };
  expect(await twice(() => box.ok(`${folder}/node --version`, cron))).toBe(process.version);
  box.write('pinned/.nvmrc', '22');
  expect(await twice(() => box.ok(`${folder}/${PREFIX}`, { ...cron, cwd: 'pinned' }))).toBe(
    `${box.root}/prefix`,
  );
});
