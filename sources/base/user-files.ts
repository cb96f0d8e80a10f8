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
  renameSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { IS_WINDOWS } from './environment.js';
import { systemCode } from './error.js';
import { removeFile, rename, writeFailure } from './files.js';
import { Inputs } from './inputs.js';
import { LIMITS } from './limits.js';
import { isWritable, lstatOf, realPath, statOf } from './stat.js';
import { decodeText, encodeText } from './text.js';

type Edit<Content, Result = Content> = (current: Content) => Result | undefined | Promise<Result | undefined>;

/** A save takes milliseconds, so a lock of this age was left by a process that died. */
const STALE_LOCK_MS = 5000;

/** Edits of some files that are not saved yet. */
export interface Draft {
  /** The new content of each file, by its real path. `Inputs` can show the project as it would then be. */
  readonly unsaved: ReadonlyMap<string, Buffer>;
  /** Gives `edit` a file's content, or nothing if there is no such file. Says whether its result differs from that. */
  edit(path: string, edit: Edit<Buffer | undefined, Buffer>): Promise<boolean>;
}

interface FileChange {
  readonly path: string;
  readonly before: Buffer | undefined;
  readonly after: Buffer;
}

/**
 * Saves all the edits that `work` makes in a draft, or none. If someone saves one of those files meanwhile, `work`
 * runs again on what they saved. A link stays a link, and mode and owner stay.
 */
export async function editFiles<Result>(work: (draft: Draft) => Promise<Result>): Promise<Result> {
  for (;;) {
    const { draft, changes } = openDraft();
    const result = await work(draft);
    if (await saveIfUnchanged(changes())) return result;
  }
}

/** Runs `work` on a draft that is then dropped. */
export function previewEdits<Result>(work: (draft: Draft) => Promise<Result>): Promise<Result> {
  return work(openDraft().draft);
}

/** `editFiles` for one file. If `edit` returns nothing, the file stays as it is. */
export async function editFile(path: string, edit: Edit<Buffer | undefined, Buffer>): Promise<void> {
  await editFiles((draft) => draft.edit(path, edit));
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

function openDraft(): { draft: Draft; changes(): FileChange[] } {
  const originals = new Map<string, Buffer | undefined>();
  const unsaved = new Map<string, Buffer>();
  const edit: Draft['edit'] = async (given, change) => {
    const path = realPath(given);
    if (!originals.has(path)) originals.set(path, contentOf(path));
    const before = unsaved.get(path) ?? originals.get(path);
    const after = await change(before);
    if (!after || before?.equals(after)) return false;
    unsaved.set(path, after);
    return true;
  };
  const changes = (): FileChange[] =>
    [...unsaved].map(([path, after]) => ({ path, before: originals.get(path), after }));
  return { draft: { unsaved, edit }, changes };
}

/** Every new content is written beside its file before the first file is replaced, so that most failures change nothing. */
async function saveIfUnchanged(changes: readonly FileChange[]): Promise<boolean> {
  const staged = new Map<string, string>();
  const saved: FileChange[] = [];
  let current = '';
  try {
    // In one order for all processes, so that two never wait for each other.
    for (const { path, after } of changes.toSorted((a, b) => (a.path < b.path ? -1 : 1))) {
      current = path;
      await stage(path, after, staged);
    }
    if (changes.some(({ path, before }) => !isDeepStrictEqual(contentOf(path), before))) return false;
    for (const change of changes) {
      current = change.path;
      saved.push(change);
      if (renameOnto(change.path, staged.get(change.path))) staged.delete(change.path);
      else writeFileSync(change.path, change.after);
    }
    return true;
  } catch (error) {
    for (const change of saved) restore(change);
    throw writeFailure(current, error);
  } finally {
    for (const next of staged.values()) removeFile(next);
  }
}

/** Writes the new content to a file that only one process can create, so that two packbridges take turns. */
async function stage(path: string, content: Buffer, staged: Map<string, string>): Promise<void> {
  const stats = statOf(path);
  if (stats) accessSync(path, constants.W_OK);
  // A file that is mounted into a container may lie in a folder that its user cannot write.
  if (stats && !isWritable(dirname(path))) return;
  const next = join(dirname(path), `.${basename(path)}.packbridge-new`);
  const descriptor = await createAlone(next);
  staged.set(path, next);
  try {
    writeFileSync(descriptor, content);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
  if (stats && process.getuid?.() === 0) chownSync(next, stats.uid, stats.gid);
  if (stats) chmodSync(next, stats.mode & 0o7777);
}

/** Says whether the file was replaced. A bind mount cannot be: Linux answers `EBUSY`, however long one waits. */
function renameOnto(path: string, next: string | undefined): boolean {
  try {
    if (next) (IS_WINDOWS ? rename : renameSync)(next, path);
    return next !== undefined;
  } catch (error) {
    if (systemCode(error) === 'EBUSY') return false;
    throw error;
  }
}

function restore({ path, before }: FileChange): void {
  if (!before) removeFile(path);
  else if (!contentOf(path)?.equals(before)) writeFileSync(path, before);
}

async function createAlone(path: string): Promise<number> {
  for (;;) {
    try {
      return openSync(path, 'wx');
    } catch (error) {
      if (systemCode(error) !== 'EEXIST') throw error;
    }
    const age = Date.now() - (lstatOf(path)?.mtimeMs ?? Date.now());
    if (Math.abs(age) > STALE_LOCK_MS) removeFile(path);
    else await sleep(10);
  }
}

function contentOf(path: string): Buffer | undefined {
  return new Inputs().readLarge(path, LIMITS.lockfileBytes);
}
