import { expect, test } from 'vitest';
import { declaring, FORMS, withTool } from '../support/project-tools.js';
import { HOST, program } from '../support/releases.js';
import { findings } from '../support/runtimes.js';
import { createSandbox, OFFLINE, setUp } from '../support/sandbox.js';
import { zip } from '../support/zip.js';

test('install, pack, list, which, info, doctor and cache know a tool', async () => {
  const { box } = await withTool('tool.zip');
  await box.enable('pnpm');
  expect(await findings(box)).toMatchObject([{ id: 'lock-outdated' }]);
  await box.ok('packbridge lock');
  expect(await box.ok('packbridge install')).toContain('Adding show@1.2');
  expect(await box.ok('packbridge which show')).toMatch(/\/v1\/show\/tool-\w+\/tool-1.2\/bin\/real$/);
  for (const command of ['list', 'info', 'cache verify'])
    expect(await box.ok(`packbridge ${command}`)).toContain('show@1.2');
  expect(await findings(box)).toEqual([]);
  await box.ok(`packbridge pack show --platform ${HOST} --platform win32-x64`);
  await box.ok('packbridge cache remove show');

  const other = createSandbox(OFFLINE);
  for (const name of ['package.json', 'packbridge.lock']) other.write(name, box.read(name));
  await other.ok(['packbridge', 'install', '-g', box.path('corepack.tgz')]);
  expect(await other.ok('packbridge exec -- sh -c show', { env: { MARK: 'x' } })).toEqual(
    expect.stringContaining('MARK=x'),
  );
  expect(other.defaults()).toEqual({});
});

test('other bytes than were locked, or another address, do not run', async () => {
  const { box, files } = await withTool();
  await box.ok('packbridge lock');
  files['/1.2/tool'] = program('forged');
  await box.fails('packbridge exec -- show', 'HASH_MISMATCH');
  box.write('package.json', box.read('package.json').replace('{version}/tool"', '{version}/tool?x"'));
  await box.fails('packbridge exec -- show', 'LOCK_OUTDATED');
  expect((await box.run('packbridge lock')).stderr).toContain('other bytes than were locked');
});

test.for([
  ['a path that leaves the folder', zip({ '../evil': 'x' }), 'ARCHIVE_UNSAFE'],
  [
    'a link that leaves the folder',
    zip({ 'tool-1.2/bin/real': { content: '/bin/sh', mode: 0o120777 } }),
    'ARCHIVE_UNSAFE',
  ],
  ['more content than the limit', zip({ a: { content: 'x', size: 3 * 2 ** 30 } }), 'LIMIT_EXCEEDED'],
  ['more content than it states', zip({ a: { content: 'x'.repeat(100_000), size: 1 } }), 'ARCHIVE_INVALID'],
  ['no end', FORMS['tool.zip'].subarray(0, -30), 'ARCHIVE_INVALID'],
  ['no such program', zip({ other: 'x' }), 'ARCHIVE_INVALID'],
])('a zip file with %s is refused by `lock`', async ([, bytes, code]) => {
  const { box } = await withTool('tool.zip', bytes);
  await box.fails('packbridge lock', code);
  expect(box.list('.')).toEqual(['package.json']);
});

test('an invalid declaration names the field, a missing platform lists the others, and the manager still runs', async () => {
  const { box } = await setUp('pnpm@12.0.0');
  const tool = (download, platform = HOST) => ({ version: '1', platforms: { [platform]: download } });
  const url = 'http://127.0.0.1:1/a.zip';
  for (const [tools, field] of [
    [{ a: { platforms: {} } }, 'a.version'],
    [{ a: tool({ url }, 'mac') }, 'a.platforms.mac'],
    [{ a: tool({ url: 'file:///bin/sh' }) }, `a.platforms.${HOST}.url`],
    [{ a: tool({ url, bin: '../a' }) }, `a.platforms.${HOST}.bin`],
    [{ NPX: tool({ url, bin: 'a' }) }, 'NPX'],
  ]) {
    box.write('package.json', declaring(tools));
    expect(await box.fails('packbridge lock', 'MANIFEST_INVALID')).toContain(`"packbridge.tools.${field}"`);
  }
  expect(await box.run('packbridge pnpm')).toMatchObject({
    stdout: 'pnpm@12.0.0\n',
    stderr: expect.stringContaining('manager or runtime'),
  });
  box.write('package.json', declaring({ a: tool({ url, bin: 'a' }, 'aix-ppc64') }));
  expect(await box.fails('packbridge exec -- a', 'PLATFORM_UNSUPPORTED')).toContain(
    `for aix-ppc64, and not for ${HOST}`,
  );
});
