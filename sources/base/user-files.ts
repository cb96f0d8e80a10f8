// The one rule for files that people own: an edit is applied to the file as it is at that moment, and what packbridge
// did not create is kept.

import {
  accessSync,
  chmodSync,
  chownSync,
  closeSync,
  constants,
  fsyncSync,
  openSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { systemCode } from './error.js';
import { rename, writeFailure } from './files.js';
import { Inputs } from './inputs.js';
import { LIMITS } from './limits.js';
import { lstatOf, realPath, statOf } from './stat.js';
import { decodeText, encodeText } from './text.js';

type Edit<Content, Result = Content> = (current: Content) => Result | undefined | Promise<Result | undefined>;

/** A save takes milliseconds, so a lock of this age was left by a process that died. */
const STALE_LOCK_MS = 5000;

/**
 * Gives `edit` a file's content, or nothing if there is no such file, and saves what it returns, if anything. If someone
 * saves the file meanwhile, `edit` runs again on what they saved. A link stays a link, and mode and owner stay.
 */
export async function editFile(path: string, edit: Edit<Buffer | undefined, Buffer>): Promise<void> {
  for (;;) {
    const before = contentOf(path);
    const after = await edit(before);
    try {
      if (!after || (await saveIfUnchanged(realPath(path), before, after))) return;
    } catch (error) {
      throw writeFailure(path, error);
    }
  }
}

/** The same for a text, which keeps its encoding. A missing file is an empty text. */
export function editText(path: string, edit: Edit<string>): Promise<void> {
  return editFile(path, async (bytes = Buffer.alloc(0)) => {
    const content = decodeText(bytes);
    const text = await edit(content.text);
    return text === undefined ? undefined : encodeText({ ...content, text });
  });
}

/** `path` if nothing is there, else the first of `path.1`, `path.2`… that is free. No backup is ever overwritten. */
export function freeName(path: string): string {
  let name = path;
  for (let count = 1; lstatOf(name); count++) name = `${path}.${count}`;
  return name;
}

/** The new content is written to a file that only one process can create, so two packbridges take turns. */
async function saveIfUnchanged(path: string, before: Buffer | undefined, after: Buffer): Promise<boolean> {
  const stats = statOf(path);
  if (stats) accessSync(path, constants.W_OK);
  const next = join(dirname(path), `.${basename(path)}.packbridge-new`);
  const descriptor = await createAlone(next);
  try {
    try {
      writeFileSync(descriptor, after);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    if (stats && process.getuid?.() === 0) chownSync(next, stats.uid, stats.gid);
    if (stats) chmodSync(next, stats.mode & 0o7777);
    if (isDeepStrictEqual(contentOf(path), before)) {
      rename(next, path);
      return true;
    }
  } catch (error) {
    rmSync(next, { force: true });
    throw error;
  }
  rmSync(next);
  return false;
}

async function createAlone(path: string): Promise<number> {
  for (;;) {
    try {
      return openSync(path, 'wx');
    } catch (error) {
      if (systemCode(error) !== 'EEXIST') throw error;
    }
    const age = Date.now() - (lstatOf(path)?.mtimeMs ?? Date.now());
    if (Math.abs(age) > STALE_LOCK_MS) rmSync(path, { force: true });
    else await sleep(10);
  }
}

function contentOf(path: string): Buffer | undefined {
  return new Inputs().read(path, LIMITS.lockfileBytes);
}
