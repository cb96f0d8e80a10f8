import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { expect, onTestFinished, test, vi } from 'vitest';
import { rename } from '../../sources/base/files.ts';
import { createSandbox } from '../support/sandbox.js';

const failing = (code) => () => {
  throw Object.assign(new Error(code), { code });
};

test('a rename is tried again while a scanner holds the file, and not after other errors', () => {
  const box = createSandbox();
  const renameSync = vi.spyOn(fs, 'renameSync');
  syncBuiltinESMExports();
  onTestFinished(() => {
    renameSync.mockRestore();
    syncBuiltinESMExports();
  });
  renameSync.mockImplementationOnce(failing('EBUSY')).mockImplementationOnce(failing('EBUSY'));
  rename(box.write('from', 'content'), box.path('to'));
  expect(renameSync).toHaveBeenCalledTimes(3);
  expect(box.read('to')).toBe('content');
  renameSync.mockImplementationOnce(failing('EIO'));
  expect(() => rename(box.path('to'), box.path('from'))).toThrow('EIO');
});
