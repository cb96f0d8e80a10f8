import fs from 'node:fs';
import { expect, test } from 'vitest';
import { program } from '../support/releases.js';
import { createSandbox, setUp } from '../support/sandbox.js';

test('bare enable writes the shims for yarn and pnpm beside packbridge, and prints nothing', async () => {
  const box = createSandbox();
  expect(await box.run('packbridge enable')).toMatchObject({ status: 0, stdout: '', stderr: '' });
  expect(box.list(box.bin)).toEqual(['packbridge', 'pn', 'pnpm', 'pnpx', 'pnx', 'yarn', 'yarnpkg']);
});

test('the other shims are written on request, and the corepack one is this CLI', async () => {
  const box = createSandbox();
  await box.ok('packbridge enable npm bun corepack');
  expect(box.list(box.bin)).toEqual([
    '.packbridge-bun',
    'bun',
    'bunx',
    'corepack',
    'npm',
    'npx',
    'packbridge',
  ]);
  expect(await box.ok('corepack --version')).toBe(await box.ok('packbridge --version'));
  await box.fails('packbridge enable pnpm cargo', 'UNKNOWN_MANAGER');
  expect(box.exists(`${box.bin}/pnpm`)).toBe(false);
});

test("enable twice and disable restore the user's own files and links, and leave nothing else", async () => {
  const box = createSandbox();
  box.write(`${box.bin}/pnpm`, program('mine'), 0o755);
  box.write(`${box.root}/lib/yarn`, program('linked'), 0o755);
  fs.symlinkSync('../lib/yarn', `${box.bin}/yarn`);
  for (const command of ['enable', 'enable', 'disable']) await box.ok(`packbridge ${command}`);
  expect(box.list(box.bin)).toEqual(['packbridge', 'pnpm', 'yarn']);
  expect(await box.ok('pnpm')).toBe('mine');
  expect(fs.readlinkSync(`${box.bin}/yarn`)).toBe('../lib/yarn');
  expect(await box.ok('yarn')).toBe('linked');
});

test('a dangling link and a plain file are replaced', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  fs.symlinkSync('nowhere', `${box.bin}/pnpm`);
  box.write(`${box.bin}/pn`, 'notes');
  await box.ok('packbridge enable');
  expect(await box.ok('pnpm')).toBe('pnpm@10.1.0');
  expect(await box.ok('pn')).toBe('pnpm@10.1.0');
  expect(box.exists(`${box.bin}/nowhere`)).toBe(false);
});

test("disable leaves another tool's file alone", async () => {
  const box = createSandbox();
  await box.ok('packbridge enable pnpm');
  box.write(`${box.bin}/pnpm`, program('installed later'));
  await box.ok('packbridge disable');
  expect(await box.ok('pnpm')).toBe('installed later');
});

test('where the folder is not writable, shims go to a per-user one, with advice for PATH', async () => {
  const box = createSandbox();
  box.installCopy();
  const user = box.lockOut(box.bin);
  const { status, stderr } = await box.run('packbridge enable', user);
  expect(status).toBe(0);
  expect(stderr).toContain(`export PATH='${box.home}/.local/bin':"$PATH"`);
  expect(box.list(`${box.home}/.local/bin`)).toContain('pnpm');
  await box.ok('packbridge disable', user);
  expect(box.list(`${box.home}/.local/bin`)).toEqual([]);
  await box.fails(`packbridge enable --install-directory ${box.bin}`, 'FILE_UNWRITABLE', user);
});

test('enable warns when another file on PATH hides a shim', async () => {
  const box = createSandbox();
  const rival = box.write(`${box.root}/first/pnpm`, program('rival'), 0o755);
  const { stderr } = await box.run('packbridge enable', {
    env: { PATH: `${box.root}/first:${box.env.PATH}` },
  });
  expect(stderr).toContain(`${rival} comes earlier on PATH`);
});

test('Yarn Switch is left alone', async () => {
  const box = createSandbox();
  fs.symlinkSync(box.write(`${box.home}/.yarn/switch/bin/yarn`, program('switch'), 0o755), `${box.bin}/yarn`);
  expect((await box.run('packbridge enable')).stderr).toContain('Yarn Switch');
  expect(await box.ok('yarn')).toBe('switch');
});

test('a shim runs with `node <shim>`, also inside a "type": "module" package', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  box.write('package.json', { type: 'module' });
  await box.ok('packbridge enable --install-directory shims');
  await box.ok('packbridge enable');
  for (const shim of ['shims/pnpm', `${box.bin}/pnpm`])
    expect(await box.ok(['node', shim, 'a'])).toBe('pnpm@10.1.0 a');
});

test('a shim uses whichever Node is on PATH now, and the one that enabled it if there is none', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  await box.ok('packbridge enable');
  const nodeStarts = box.countNodeStarts();
  expect(await box.ok('pnpm')).toBe('pnpm@10.1.0');
  expect(nodeStarts()).toBe(1);
  box.remove(`${box.tools}/node`);
  expect(await box.ok('pnpm')).toBe('pnpm@10.1.0');
});

test('a shim follows packbridge to a new installation, and says so when there is none', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  const old = box.installCopy(`${box.root}/old`);
  await box.ok('packbridge enable');
  box.remove(old);
  expect(await box.run('pnpm')).toMatchObject({
    status: 127,
    stderr: expect.stringMatching(/no longer installed\.\nInstall it again in the way that you first did/),
  });
  box.installCopy(`${box.root}/new`);
  expect(await box.ok('pnpm a')).toBe('pnpm@10.1.0 a');
});

test('shims and packbridge can be moved together', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  box.installCopy(`${box.root}/prefix/lib`);
  await box.ok(`packbridge enable --install-directory ${box.root}/prefix/bin`);
  fs.renameSync(`${box.root}/prefix`, `${box.root}/moved`);
  expect(await box.ok(`${box.root}/moved/bin/pnpm`)).toBe('pnpm@10.1.0');
});

test.skipIf(!fs.existsSync('/bin/bash'))('variables that dash cannot spell reach the manager', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  await box.ok('packbridge enable');
  const env = { 'npm_config_//host/:_authToken': 'kept', BASH_ENV: box.write('hook', 'echo hooked') };
  expect(
    await box.ok(['pnpm', '--eval', 'console.log(process.env["npm_config_//host/:_authToken"])'], { env }),
  ).toBe('kept');
});

test("links between the user's own commands are restored", async () => {
  const box = createSandbox();
  box.write(`${box.bin}/bun`, program('their bun'), 0o755);
  fs.symlinkSync('bun', `${box.bin}/bunx`);
  for (const command of ['enable bun', 'enable bun', 'disable']) await box.ok(`packbridge ${command}`);
  expect(box.list(box.bin)).toEqual(['bun', 'bunx', 'packbridge']);
  expect(await box.ok('bunx')).toBe('their bun');
});

test("disable removes a user's own shims, though an administrator's must stay", async () => {
  const box = createSandbox();
  box.installCopy();
  await box.ok('packbridge enable');
  const user = box.lockOut(box.bin);
  await box.ok('packbridge enable', user);
  expect(await box.run('packbridge disable', user)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('stay'),
  });
  expect(box.list(`${box.home}/.local/bin`)).toEqual([]);
  await box.fails('packbridge disable', 'FILE_UNWRITABLE', user);
});

test('enable again changes nothing', async () => {
  const box = createSandbox();
  const files = async () => {
    await box.ok('packbridge enable pnpm node');
    return box
      .list(box.bin)
      .map((name) => [
        name,
        fs.lstatSync(`${box.bin}/${name}`).ino,
        fs.lstatSync(`${box.bin}/${name}`).mtimeMs,
      ]);
  };
  expect(await files()).toEqual(await files());
});

test('through a link named corepack, with no packbridge on PATH, enable writes beside that link', async () => {
  const box = createSandbox();
  fs.renameSync(`${box.bin}/packbridge`, `${box.bin}/corepack`);
  await box.ok('corepack enable yarn');
  expect(box.list(box.bin)).toEqual(['corepack', 'yarn', 'yarnpkg']);
});

test("called as corepack, disable keeps that shim and restores none of Corepack's links", async () => {
  const { box } = await setUp('pnpm@10.1.0');
  for (const name of ['corepack', 'pnpm']) {
    box.write(`../lib/node_modules/corepack/dist/${name}.js`, '#!/bin/sh\nexit 3', 0o755);
    fs.symlinkSync(`../lib/node_modules/corepack/dist/${name}.js`, `${box.bin}/${name}`);
  }
  box.write(`${box.bin}/yarn`, 'mine');
  await box.ok('packbridge enable corepack pnpm yarn');
  await box.ok('corepack disable');
  expect([box.list(box.bin).filter((name) => name.includes('pnpm')), box.read(`${box.bin}/yarn`)]).toEqual([
    [],
    'mine',
  ]);
  await box.ok('corepack enable');
  expect(await box.ok('pnpm')).toBe('pnpm@10.1.0');
});
