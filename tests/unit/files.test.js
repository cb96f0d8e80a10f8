import fs from 'node:fs';
import { expect, test } from 'vitest';
import { remove, removeFile, rename } from '../../sources/base/files.ts';
import { createSandbox } from '../support/sandbox.js';
import { spyOnFs } from '../support/spy-on-fs.js';

const failing = (code) => () => {
  throw Object.assign(new Error(code), { code });
};

test('a rename is tried again while a scanner holds the file, and not after other errors', () => {
  const box = createSandbox();
  const renameSync = spyOnFs('renameSync');
  renameSync.mockImplementationOnce(failing('EBUSY')).mockImplementationOnce(failing('EBUSY'));
  rename(box.write('from', 'content'), box.path('to'));
  expect(renameSync).toHaveBeenCalledTimes(3);
  expect(box.read('to')).toBe('content');
  renameSync.mockImplementationOnce(failing('EIO'));
  expect(() => rename(box.path('to'), box.path('from'))).toThrow('EIO');
});

test('removing a folder takes its symlinks, and nothing that they lead to', () => {
  const box = createSandbox();
  box.write('kept/file', 'kept');
  box.write('old/deep/file', '');
  for (const [name, target] of Object.entries({ folder: '../kept', file: '../kept/file', dangling: 'gone' }))
    fs.symlinkSync(target, box.path(`old/${name}`));
  fs.symlinkSync('kept', box.path('link'));
  for (const name of ['old', 'link', 'absent']) remove(box.path(name));
  expect(() => removeFile(box.path('kept'))).toThrow(/EISDIR|EPERM/);
  expect([box.list(box.project), box.read('kept/file')]).toEqual([['kept'], 'kept']);
});

// macOS refuses such a name.
test.runIf(process.platform === 'linux')('a folder with a name inside that is not UTF-8 is removed', () => {
  const box = createSandbox();
  fs.mkdirSync(box.path('old'));
  fs.writeFileSync(Buffer.concat([Buffer.from(box.path('old/caf')), Buffer.from([0xe9])]), '');
  remove(box.path('old'));
  expect(box.exists('old')).toBe(false);
});

test('a removal waits for a busy file or folder, and lets another process be first', () => {
  const box = createSandbox();
  const [unlinkSync, rmdirSync] = [spyOnFs('unlinkSync'), spyOnFs('rmdirSync')];
  box.write('old/file', '');
  unlinkSync.mockImplementationOnce(failing('EBUSY'));
  rmdirSync.mockImplementationOnce(failing('ENOTEMPTY'));
  remove(box.path('old'));
  expect(box.exists('old')).toBe(false);
  unlinkSync.mockImplementationOnce(failing('ENOENT')).mockImplementationOnce(failing('EIO'));
  remove(box.write('file', ''));
  expect(() => remove(box.path('file'))).toThrow('EIO');
});
