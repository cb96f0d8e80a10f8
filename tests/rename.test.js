import fs from 'node:fs';
import { expect, test, vi } from 'vitest';
import { rename } from '../sources/base/files.ts';
import { createSandbox } from './support/sandbox.js';

vi.mock('node:fs', async (original) => {
  const real = await original();
  const renameSync = vi.fn(real.renameSync);
  return { ...real, renameSync, default: { ...real.default, renameSync } };
});

const failing = (code) => () => {
  throw Object.assign(new Error(code), { code });
};

test('a rename is tried again while a scanner holds the file, and not after other errors', () => {
  const box = createSandbox();
  fs.renameSync.mockImplementationOnce(failing('EBUSY')).mockImplementationOnce(failing('EBUSY'));
  rename(box.write('from', 'content'), box.path('to'));
  expect(box.read('to')).toBe('content');
  fs.renameSync.mockImplementationOnce(failing('EIO'));
  expect(() => rename(box.path('to'), box.path('from'))).toThrow('EIO');
});
