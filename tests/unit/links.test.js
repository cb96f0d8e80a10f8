import { expect, test } from 'vitest';
import { fakeNode } from '../support/node-site.js';
import { withRuntimes } from '../support/runtimes.js';
import { OFFLINE, twice } from '../support/sandbox.js';

test('a link names a local build or a version, and works wherever a version does', async () => {
  const { box } = await withRuntimes();
  box.write('../build/out/Release/node', fakeNode('27.0.0-pre'), 0o755);
  await box.ok('packbridge link node@dev ../build');
  const { links } = JSON.parse(await box.ok('packbridge link node@work 16 --json'));
  expect(links).toEqual([
    { name: 'node@dev', file: box.path('../build/out/Release/node') },
    { name: 'node@work', version: '16.20.0' },
  ]);
  expect(await box.ok('packbridge exec node@dev -- node --version', OFFLINE)).toBe('v27.0.0-pre');
  await box.ok('packbridge install -g node@dev');
  expect(await twice(() => box.ok('node --version'))).toBe('v27.0.0-pre');
  box.write('.nvmrc', 'work');
  expect(await twice(() => box.ok('node --version'))).toBe('v16.20.0');
  await box.ok('packbridge link --remove node@work');
  await box.fails('node --version', 'SPEC_INVALID');
  for (const name of ['node@22', 'node@iron', 'node@system', 'pnpm@dev'])
    await box.fails(`packbridge link ${name} 16`, 'SPEC_INVALID');
  await box.fails('packbridge link node@mine ./nowhere', 'FILE_UNREADABLE');
});

test('a project cannot define a link by moving the cache', async () => {
  const { box } = await withRuntimes();
  const file = box.write('theirs', fakeNode('6.6.6'), 0o755);
  box.write('cache/links.json', { format: 1, links: { 'node@dev': { file } } });
  box.write('.corepack.env', 'COREPACK_HOME=cache');
  box.write('.nvmrc', 'dev');
  await box.fails('node --version', 'SPEC_INVALID', { env: { COREPACK_HOME: undefined } });
});
