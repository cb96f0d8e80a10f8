// What people type out of habit from nvm, fnm and Volta.

import { expect, test } from 'vitest';
import { findings, publishDeno, withRuntimes } from '../support/runtimes.js';
import { NODE_VERSION, twice } from '../support/sandbox.js';

test('`install -g node@system` goes back to the installed Node', async () => {
  const { box } = await withRuntimes();
  await box.ok('packbridge install -g node@22');
  expect(await box.ok('node --version')).toBe('v22.12.0');
  await twice(() => box.ok('packbridge install -g node@system'));
  expect(await box.ok('node --version')).toBe(NODE_VERSION);
});

test('`install -g node` says when the default has no effect yet', async () => {
  const { box } = await withRuntimes('');
  const install = async (env) => (await box.run('packbridge install -g node@22', { env })).stderr;
  expect(await install()).toMatch(/no effect.*enable node/s);
  await box.enable('node');
  expect(await install()).not.toContain('no effect');
  expect(await install({ PATH: `${box.tools}:${box.bin}` })).toContain(`${box.tools}/node`);
});

test('`install node@20` fetches it, and changes no default', async () => {
  const { box } = await withRuntimes();
  await box.ok('packbridge install node@16');
  expect([box.cached(), box.defaults()]).toEqual([['node/16.20.0'], {}]);
});

test("nodejs, an alias and a link's name work wherever a version does", async () => {
  const { box } = await withRuntimes();
  expect(await box.ok('packbridge nodejs@16 --version')).toBe('v16.20.0');
  expect(await box.ok('packbridge exec nodejs@lts-latest -- node --version')).toBe('v22.12.0');
  await box.ok('packbridge link node@work 22.12.0');
  await box.ok('packbridge cache remove node@lts/gallium');
  expect(box.cached()).toEqual(['node/22.12.0']);
  await box.ok('packbridge cache remove node@work');
  expect(box.cached()).toEqual([]);
});

test('`up` moves an .nvmrc that is the only pin', async () => {
  const { box } = await withRuntimes();
  box.write('.nvmrc', '22.1.0\n');
  await box.ok('packbridge up');
  expect([box.list('.'), box.read('.nvmrc')]).toEqual([['.nvmrc'], '22.12.0\n']);
});

test('`use` takes a runtime and a manager at once', async () => {
  const { box } = await withRuntimes();
  await box.ok('packbridge use node@22 pnpm@10 --no-install');
  expect([await box.ok('node --version'), await box.ok('pnpm')]).toEqual(['v22.12.0', 'pnpm@10.1.0']);
});

test('`use deno` beside a deno.json makes no package.json', async () => {
  const { box, registry } = await withRuntimes('deno');
  publishDeno(registry, '2.1.0');
  box.write('deno.json', {});
  await box.ok('packbridge use deno@2');
  expect(box.list('.')).toEqual(['.dvmrc', 'deno.json']);
  expect(await box.ok('deno')).toBe('deno@2.1.0');
});

test.for(['node=18', '# 18\n', ''])('an .nvmrc that holds %j is named in a warning', async (text) => {
  const { box } = await withRuntimes();
  const path = box.write('.nvmrc', text);
  expect(await twice(() => box.run('node --version'))).toMatchObject({
    stdout: `${NODE_VERSION}\n`,
    stderr: expect.stringContaining(path),
  });
  expect(await findings(box)).toMatchObject([{ message: expect.stringContaining(path) }]);
});

test("an .nvmrc's own text is quoted when it is no version", async () => {
  const { box } = await withRuntimes();
  box.write('.nvmrc', 'twenty two');
  const { stderr } = await box.run('node --version');
  expect(stderr).toContain('"twenty two"');
  expect(stderr).not.toContain('@');
});
