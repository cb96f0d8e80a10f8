// Writes an archive's members to disk, within the limits and inside one folder, whatever the archive's format.

import { createHash } from 'node:crypto';
import {
  closeSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  openSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, posix, resolve } from 'node:path';
import { IS_WINDOWS } from '../../base/environment.js';
import { messageOf, PackbridgeError, systemCode } from '../../base/error.js';
import { removeFile } from '../../base/files.js';
import { isInside } from '../../base/folders.js';
import { LIMITS, tooLarge } from '../../base/limits.js';

interface FileFacts {
  readonly size: number;
  readonly sha256: string;
}

/** By path below the folder, with forward slashes. */
export type Files = Map<string, FileFacts>;

export interface Unpacking {
  /** The archive's name, for errors. */
  readonly label: string;
  readonly folder: string;
  /** Where a path in the archive goes, or nothing to leave it out. */
  place(path: string): string | undefined;
  /** How many leading steps of a path name the folder that its links must stay in. */
  readonly linkDepth?: number;
  /** Nothing is written, and `Files` has links too. Another platform's archive may have names that this disk cannot hold. */
  readonly onlyLists?: boolean | undefined;
}

/** Takes an archive's members one after another, within the limits and inside the folder. */
export interface FileWriter {
  /** Counts a member against the limits. Every one counts, kept or not. */
  count(size: number): void;
  /** Opens a member for writing, unless it is left out. Closing it records its digest. */
  open(path: string, isExecutable: boolean): OpenFile | undefined;
  symlink(path: string, target: string): void;
  hardLink(path: string, original: string): void;
  finish(): Files;
  /** Closes a file that a failure left open. */
  close(): void;
}

interface OpenFile {
  write(chunk: Buffer): void;
  close(): void;
}

const UNREAD: FileFacts = { size: 0, sha256: '' };

const CLASH_CODES = ['EEXIST', 'EISDIR', 'ENOTDIR', 'ENAMETOOLONG'];

/** Writes are synchronous, which keeps memory flat and lets the next chunk inflate on another thread meanwhile. */
export function createFileWriter({ label, folder, place, linkDepth = 0, onlyLists }: Unpacking): FileWriter {
  const files: Files = new Map();
  const links: Link[] = [];
  const folders = new Set<string>();
  const total = { entries: 0, bytes: 0 };
  let current: OpenFile | undefined;

  const placed = (path: string): string | undefined => place(safePath(label, path));
  const prepare = (path: string): string => {
    const target = join(folder, path);
    if (!folders.has(dirname(target))) mkdirSync(dirname(target), { recursive: true });
    folders.add(dirname(target));
    return target;
  };
  const count = (size: number): void => {
    total.bytes += size;
    if (total.bytes > LIMITS.unpackedBytes) throw tooLarge(`The content of ${label}`, LIMITS.unpackedBytes);
    if (++total.entries <= LIMITS.archiveEntries) return;
    const message = `${label} has more than the limit of ${LIMITS.archiveEntries} entries.`;
    throw new PackbridgeError('LIMIT_EXCEEDED', message, 'No release has that many files: check the source.');
  };

  return {
    count,
    open(member, isExecutable) {
      const path = placed(member);
      if (path && onlyLists) return void files.set(path, UNREAD);
      current = path ? openFile(prepare(path), isExecutable, (facts) => files.set(path, facts)) : undefined;
      return current;
    },
    symlink(member, target) {
      const path = placed(member);
      if (path) links.push({ path, target });
    },
    hardLink(member, target) {
      const path = placed(member);
      if (!path) return;
      const original = placed(target);
      const facts = original && files.get(original);
      if (!original || !facts)
        throw unsafe(label, `the hard link ${JSON.stringify(member)}, to a file outside it`);
      count(facts.size);
      if (!onlyLists) copyFileSync(join(folder, original), prepare(path));
      files.set(path, facts);
    },
    finish() {
      assertLinksStayInside(label, folder, links, linkDepth);
      if (onlyLists) listLinks(files, links, () => count(0));
      else createLinks(label, folder, links, linkDepth);
      return files;
    },
    close: () => current?.close(),
  };
}

/** Saves a stream as one file, for downloads that are not archives. */
export async function saveFile(body: AsyncIterable<Buffer>, folder: string, path: string): Promise<Files> {
  const writer = createFileWriter({ label: path, folder, place: () => path });
  const file = writer.open(path, true);
  try {
    for await (const chunk of withinLimit(body, path)) file?.write(chunk);
  } finally {
    writer.close();
  }
  return writer.finish();
}

/** Passes a stream on, and fails once it has more than an archive may unpack to. */
export async function* withinLimit(body: AsyncIterable<Buffer>, label: string): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > LIMITS.unpackedBytes) throw tooLarge(`The content of ${label}`, LIMITS.unpackedBytes);
    yield chunk;
  }
}

/** Whether an error says that an archive's paths cannot all exist, as a file and a folder of one name cannot. */
export function isPathClash(error: unknown): boolean {
  return CLASH_CODES.includes(systemCode(error));
}

/** For an archive that is whole, and uses what packbridge cannot decode. `problem` completes "… since". */
export function unsupportedArchive(label: string, problem: string): PackbridgeError {
  const hint =
    "Use another of the publisher's downloads, such as a .tar.gz, or pack the files again with the default options.";
  return new PackbridgeError('ARCHIVE_INVALID', `packbridge cannot unpack ${label}, since ${problem}.`, hint);
}

export function invalidArchive(label: string, kind: string, error: unknown): PackbridgeError {
  const problem = isPathClash(error)
    ? `its paths cannot all be created (${systemCode(error)})`
    : messageOf(error);
  const message = `${label} is not a whole${kind} archive: ${problem}.`;
  return new PackbridgeError('ARCHIVE_INVALID', message, 'Fetch or create it again.', error);
}

function openFile(path: string, isExecutable: boolean, onClose: (facts: FileFacts) => void): OpenFile {
  const descriptor = openSync(path, 'w', isExecutable ? 0o755 : 0o644);
  const hash = createHash('sha256');
  let size = 0;
  let isOpen = true;
  return {
    write(chunk) {
      writeFileSync(descriptor, chunk);
      hash.update(chunk);
      size += chunk.length;
    },
    close() {
      if (!isOpen) return;
      isOpen = false;
      closeSync(descriptor);
      onClose({ size, sha256: hash.digest('hex') });
    },
  };
}

export interface Link {
  readonly path: string;
  readonly target: string;
}

/** A path from an archive or a package, in plain form. One that could leave its folder on any system is refused. */
export function safePath(label: string, path: string): string {
  const steps = path.split('/').filter((step) => step !== '' && step !== '.');
  const isRooted = /^(\/|[a-z]:)/i.test(path) || (IS_WINDOWS && path.includes(':'));
  if (isRooted || steps.includes('..') || /[\\\0]/.test(path)) {
    throw unsafe(label, `the path ${JSON.stringify(path)}, which leads outside its folder`);
  }
  return steps.join('/');
}

/** Goes by the links' text. Only `createLinks` can follow a route through several. */
function assertLinksStayInside(label: string, folder: string, links: readonly Link[], depth: number): void {
  const paths = new Set(links.map(({ path }) => path));
  for (const link of links) {
    const steps = link.path.split('/');
    const isBelowLink = steps.some((_, end) => paths.has(steps.slice(0, end).join('/')));
    const target = resolve(folder, dirname(link.path), link.target);
    if (
      isBelowLink ||
      steps.length <= depth ||
      link.target.includes('\0') ||
      !isInside(boundaryOf(folder, link, depth), target)
    )
      throw escaping(label, link);
  }
}

/** Links are made after all files, so that nothing is ever written through one. */
function createLinks(label: string, folder: string, links: readonly Link[], depth: number): void {
  for (const { path } of links) mkdirSync(dirname(join(folder, path)), { recursive: true });
  // Windows asks for a privilege to make links, and no manager needs one to start.
  if (IS_WINDOWS) return;
  for (const { path, target } of links) symlinkSync(target, join(folder, path));
  for (const link of links) {
    const path = join(folder, link.path);
    if (!existsSync(path)) removeFile(path);
    else if (!isInside(realpathSync.native(boundaryOf(folder, link, depth)), realpathSync.native(path)))
      throw escaping(label, link);
  }
}

/** Real archives chain two or three links, as in `python` to `python3` to `python3.13`. */
const LONGEST_CHAIN = 8;

/** Adds the paths by which links lead to files. `onAdd` holds their number to the limit. */
function listLinks(files: Files, links: readonly Link[], onAdd: () => void): void {
  let open = links.map(({ path, target }) => ({
    path,
    target: posix.join(posix.dirname(path), target).replace(/\/$/, ''),
  }));
  for (let step = 0; step < LONGEST_CHAIN; step++) {
    for (const { path, target } of open) if (files.has(target)) files.set(path, UNREAD);
    open = open.filter(({ path }) => !files.has(path));
  }
  const folderLinks = new Map(open.map(({ path, target }) => [target, path]));
  for (const file of [...files.keys()]) {
    for (let above = posix.dirname(file); above !== '.'; above = posix.dirname(above)) {
      if (!folderLinks.has(above)) continue;
      onAdd();
      files.set(folderLinks.get(above) + file.slice(above.length), UNREAD);
    }
  }
}

function boundaryOf(folder: string, { path }: Link, depth: number): string {
  return join(folder, ...posix.dirname(path).split('/').slice(0, depth));
}

function escaping(label: string, { path }: Link): PackbridgeError {
  return unsafe(label, `the link ${JSON.stringify(path)}, which leads outside its folder`);
}

export function unsafe(label: string, what: string): PackbridgeError {
  const hint = 'No genuine release does. Find out where this one came from.';
  return new PackbridgeError('ARCHIVE_UNSAFE', `${label} holds ${what}.`, hint);
}
