// What one launch record serves, what it depends on, and how many are kept.

import fs from 'node:fs';
import { expect, test } from 'vitest';
import { noteNewRecord } from '../../sources/launch/records/record-writer.ts';
import { start } from '../../sources/launcher.ts';
import { createSandbox, setUp } from '../support/sandbox.js';

async function workspace(packageManager = 'pnpm@12.0.0') {
  const { box } = await setUp('pnpm@12.0.0', 'pnpm@12.1.0');
  box.pin(packageManager);
  for (const name of ['a', 'b'])
    box.write(`packages/${name}/package.json`, { name, engines: { node: '>=20' } });
  await box.enable();
  await box.given('install -g --cache-only pnpm@12.0.0 pnpm@12.1.0');
  const nodeStarts = box.countNodeStarts();
  const run = async (command, options) => ({ ran: await box.ok(command, options), nodeStarts: nodeStarts() });
  return { box, run };
}

const startupFiles = (box) =>
  fs
    .readdirSync(`${box.cache}/startup-v1`, { recursive: true, withFileTypes: true })
    .filter((item) => item.isFile())
    .map(({ parentPath, name }) => `${parentPath}/${name}`);

test('one record serves every folder of a project that has nothing of its own to say', async () => {
  const { box, run } = await workspace();
  expect(await run('pnpm', { cwd: 'packages/a/src' })).toEqual({ ran: 'pnpm@12.0.0', nodeStarts: 1 });
  for (const cwd of ['.', 'packages/b', 'packages/b/node_modules/x'])
    expect(await run('pnpm', { cwd })).toEqual({ ran: 'pnpm@12.0.0', nodeStarts: 0 });
  expect(startupFiles(box).filter((path) => path.endsWith('.sh'))).toEqual([
    `${box.cache}/startup-v1/records${box.project}/.pnpm.sh`,
  ]);
});

test.for([
  ['a pin', '{"packageManager": "pnpm@12.1.0"}'],
  ['an escaped pin', '{"\\u0070ackageManager": "pnpm@12.1.0"}'],
  ['a pin in UTF-16', Buffer.from('{"packageManager": "pnpm@12.1.0"}', 'utf16le')],
  ['a pin after much text', `{"description": "${'x'.repeat(20_000)}", "packageManager": "pnpm@12.1.0"}`],
])("a member with %s is not served by its root's record", async ([, manifest]) => {
  const { box } = await workspace();
  await box.ok('pnpm');
  box.write('packages/a/package.json', manifest);
  box.write('packages/b/package.json', manifest);
  expect(await box.ok('pnpm', { cwd: 'packages/a' })).toBe('pnpm@12.1.0');
  expect(await box.ok('packbridge pnpm', { cwd: 'packages/b' })).toBe('pnpm@12.1.0');
  expect(await box.ok('pnpm')).toBe('pnpm@12.0.0');
});

test("-C and --dir use the named project's record, and a script's own -C is left to the script", async () => {
  const { box, run } = await workspace();
  box.pin('pnpm@12.1.0', '../other one');
  await run('pnpm');
  expect(await run(['pnpm', '-C', '../other one'])).toEqual({
    ran: 'pnpm@12.1.0 -C ../other one',
    nodeStarts: 1,
  });
  for (const args of [
    ['--dir=../other one', 'x'],
    ['--silent', 'install', '--dir', '../other one'],
    ['run', '-C', '../other one', 'x'],
  ])
    expect(await run(['pnpm', ...args])).toEqual({ ran: ['pnpm@12.1.0', ...args].join(' '), nodeStarts: 0 });
  expect(await run('pnpm -C packages/a build')).toEqual({
    ran: 'pnpm@12.0.0 -C packages/a build',
    nodeStarts: 0,
  });
  for (const args of [
    ['build', '-C'],
    ['run', 'install', '-C'],
    ['--filter', '-C'],
    ['install', '--', '-C'],
  ])
    expect(await box.ok(['pnpm', ...args, '../other one'])).toMatch(/^pnpm@12.0.0 /);
});

test.for([0, 200])(
  'a record depends on the part of a lockfile that was read, and copies no more (%i entries)',
  async (count) => {
    const { box, run } = await workspace('pnpm@^12');
    const entries = Array.from(
      { length: count },
      (_, index) => `  p${index}: {resolution: {tarball: ${'x'.repeat(60)}}}\n`,
    ).join('');
    const lockfile = (version, rest) =>
      `---\npackages:\n${entries}importers: {.: {packageManagerDependencies: {pnpm: {version: ${version}}}}}\n---\n${rest.repeat(1_000_000)}`;
    box.write('pnpm-lock.yaml', lockfile('12.0.0', 'a\n'));
    await run('pnpm');
    box.write('pnpm-lock.yaml', lockfile('12.0.0', 'b\n'));
    expect(await run('pnpm')).toEqual({ ran: 'pnpm@12.0.0', nodeStarts: 0 });
    expect(startupFiles(box).reduce((total, path) => total + fs.statSync(path).size, 0)).toBeLessThan(50_000);
    box.write('pnpm-lock.yaml', lockfile('12.1.0', 'b\n'));
    expect(await run('pnpm')).toEqual({ ran: 'pnpm@12.1.0', nodeStarts: 1 });
  },
);

test('the least recently used records go once there are too many', () => {
  const box = createSandbox();
  const record = (index) => `${box.cache}/startup-v1/records/project-${index}/.pnpm.json`;
  for (let index = 0; index < 1200; index++) {
    fs.utimesSync(box.write(record(index), '{}'), index + 1, index + 1);
    if (index >= 1200 - 32) noteNewRecord(`${box.cache}/startup-v1`, 0);
  }
  expect(startupFiles(box).length).toBe(1000);
  expect(box.exists(record(199))).toBe(false);
  expect(box.exists(record(200))).toBe(true);
});

test("a record that rests on one Node's version does not serve another Node", async () => {
  const { box, registry } = await setUp('pnpm@9.0.0');
  registry.publish('pnpm@10.1.0', { manifest: { engines: { node: '>=22' } } });
  box.pin('pnpm@>=9');
  await box.given('install -g --cache-only pnpm@9.0.0 pnpm@10.1.0');
  const planned = async (version) => {
    const caller = {
      env: box.env,
      cwd: box.project,
      stdio: [0, 1, 2],
      node: { version, file: process.execPath },
    };
    return /pnpm.([\d.]+)/.exec((await start(caller, 'pnpm', [])).plan.target.file)[1];
  };
  expect([await planned('22.12.0'), await planned('22.12.0'), await planned('20.19.0')]).toEqual([
    '10.1.0',
    '10.1.0',
    '9.0.0',
  ]);
});
