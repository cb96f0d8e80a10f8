// An edit is applied to the file as it is at that moment, and what packbridge did not create is kept.

import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { expect, onTestFinished, test, vi } from 'vitest';
import { editFiles, editText } from '../../sources/base/user-files.ts';
import { program } from '../support/releases.js';
import { withRuntimes } from '../support/runtimes.js';
import { createSandbox, setUp } from '../support/sandbox.js';

function duringDownload(registry, act) {
  registry.intercept = ({ path }) => void (path.endsWith('.tgz') && act());
}

test.for([
  ['packbridge use pnpm@10.1.0 --no-install', 'pnpm@9.0.0'],
  ['packbridge up --no-install', 'pnpm@10.0.0'],
  ['packbridge pnpm', undefined],
])(
  '`%s` keeps an edit of package.json that is made while it downloads',
  async ([command, packageManager]) => {
    const { box, registry } = await setUp('pnpm@10.1.0');
    box.write('package.json', { packageManager });
    duringDownload(registry, () => box.write('package.json', { name: 'edited', packageManager }));
    await box.ok(command, { env: { COREPACK_ENABLE_AUTO_PIN: '1' } });
    expect(box.json()).toEqual({ name: 'edited', packageManager: expect.stringContaining('pnpm@10.1.0+') });
  },
);

test('`use` keeps an edit of .tool-versions, and refuses if the pin is gone', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0', 'pnpm@10.2.0');
  box.write('.tool-versions', 'pnpm 9.0.0\n');
  duringDownload(registry, () => box.write('.tool-versions', 'ruby 3.3.0\npnpm 9.0.0\n'));
  await box.ok('packbridge use pnpm@10.1.0 --no-install');
  expect(box.read('.tool-versions')).toBe('ruby 3.3.0\npnpm 10.1.0\n');
  duringDownload(registry, () => box.write('.tool-versions', 'ruby 3.3.0\n'));
  await box.fails('packbridge use pnpm@10.2.0 --no-install', 'FILE_UNWRITABLE');
  expect(box.read('.tool-versions')).toBe('ruby 3.3.0\n');
});

test('`lock` in two folders at once keeps the entries of both', async () => {
  const { box } = await withRuntimes('');
  box.write('package.json', { packageManager: 'pnpm@10.1.0', workspaces: ['members/*'] });
  await box.ok('packbridge lock');
  box.write('a/.nvmrc', '16');
  box.write('b/.nvmrc', '22');
  await Promise.all(['a', 'b'].map((cwd) => box.ok('packbridge lock', { cwd })));
  expect(Object.keys(box.json('packbridge.lock').folders)).toEqual(['.', 'a', 'b']);
});

test('many edits at once all stand, and a lock that a dead process left is taken over', async () => {
  const box = createSandbox();
  fs.utimesSync(box.write('.file.packbridge-new', ''), 1, 1);
  await Promise.all([...'abcdef'].map((letter) => editText(box.path('file'), (text) => text + letter)));
  expect([...box.read('file')].sort().join('')).toBe('abcdef');
  expect(box.list('.')).toEqual(['file']);
});

test('no backup is overwritten, by a second `enable` or by `disable`', async () => {
  const { box } = await setUp();
  const replace = (label) => {
    fs.rmSync(`${box.bin}/pnpm`, { force: true });
    box.write(`${box.bin}/pnpm`, program(label), 0o755);
  };
  for (const label of ['first', 'second', 'second']) {
    replace(label);
    await box.ok(`packbridge enable pnpm --install-directory ${box.bin}`);
  }
  replace('third');
  await box.ok(`packbridge disable --install-directory ${box.bin}`);
  const names = box.list(box.bin).filter((name) => name.includes('pnpm'));
  expect(names.map((name) => box.read(`${box.bin}/${name}`))).toEqual(
    ['first', 'second', 'third'].map(program),
  );
});

test('each damaged file of defaults is kept', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  const path = `${box.cache}/lastKnownGood.json`;
  for (const text of ['one', 'two']) {
    box.write(path, text);
    await box.ok('packbridge install -g pnpm@10.1.0');
  }
  expect([box.read(`${path}.damaged`), box.read(`${path}.damaged.1`)]).toEqual(['one', 'two']);
});

/** Has `renameSync` fail for one file, until the test ends. */
function failRenaming(path, code) {
  const { renameSync } = fs;
  const spy = vi.spyOn(fs, 'renameSync').mockImplementation((from, to) => {
    if (to === path) throw Object.assign(new Error(code), { code, syscall: 'rename' });
    renameSync(from, to);
  });
  syncBuiltinESMExports();
  onTestFinished(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
}

test('if one file cannot be replaced, those before it are restored', async () => {
  const box = createSandbox();
  const paths = [box.write('first', 'old'), box.path('new'), box.write('last', 'old')];
  failRenaming(box.path('last'), 'EIO');
  const saving = editFiles(async (draft) => {
    for (const path of paths) await draft.edit(path, () => Buffer.from('new'));
  });
  await expect(saving).rejects.toMatchObject({ code: 'FILE_UNWRITABLE' });
  expect(box.list('.').map((name) => [name, box.read(name)])).toEqual([
    ['first', 'old'],
    ['last', 'old'],
  ]);
});

test('a file that is a bind mount is written in place', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  failRenaming(box.write('package.json', {}), 'EBUSY');
  await box.given('use pnpm@10.1.0 --no-install --hash none');
  expect(box.json()).toEqual({ packageManager: 'pnpm@10.1.0' });
  expect(box.list('.')).toEqual(['package.json']);
});

test.skipIf(process.getuid?.() !== 0)("an edit by root keeps the file's owner (needs root)", async () => {
  const { box } = await setUp('pnpm@10.1.0');
  const path = box.write('package.json', {});
  fs.chownSync(path, 1234, 5678);
  await box.ok('packbridge use pnpm --no-install');
  expect(fs.statSync(path)).toMatchObject({ uid: 1234, gid: 5678 });
});

test('an edit that would change another value too is refused', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  const text = 'packageManager: &pin pnpm@9.0.0\ndescription: *pin\n';
  box.write('package.yaml', text);
  expect(await box.fails('packbridge use pnpm --no-install', 'MANIFEST_INVALID')).toContain(
    'without changing something else',
  );
  expect(box.read('package.yaml')).toBe(text);
});
