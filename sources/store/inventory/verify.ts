import { readdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { systemCode } from '../../base/error.js';
import { isInside } from '../../base/folders.js';
import { type Algorithm, parseHash } from '../../base/hash.js';
import { createHasher } from '../../base/hasher.js';
import { Inputs } from '../../base/inputs.js';
import { parseObject } from '../../base/json.js';
import { readInto, statOf } from '../../base/stat.js';
import { digestsOf, type Entry, FILE_LIST, MARKER_FILE } from '../cache/entry.js';
import { isStranded } from './inventory.js';

const CHUNK_BYTES = 1024 * 1024;
let chunk: Buffer | undefined;

export interface Verdict {
  /** Corepack keeps no list of files, so its entries cannot be checked, single scripts aside. */
  readonly status: 'ok' | 'damaged' | 'unchecked';
  readonly problem?: string;
}

/** Hashes an entry's files again, and compares them with what was recorded when it was made. */
export async function verifyEntry(
  entry: Entry | undefined,
  signal?: AbortSignal,
  onBytes?: (count: number) => void,
): Promise<Verdict> {
  if (!entry) return damaged('its marker or a file that it needs to start is missing or has changed size');
  const script = entry.kind === 'script' ? Object.values(entry.bin)[0] : undefined;
  for (const [name, digest] of Object.entries(digestsOf(entry))) {
    const algorithm = parseHash(`${name}.${digest}`)?.algorithm;
    if (script && algorithm && (await digestOf(script, algorithm)) !== digest)
      return damaged('its script does not match its hash');
  }
  if (!entry.marker.packbridge) return { status: script ? 'ok' : 'unchecked' };

  const listed = parseObject(String(new Inputs().read(join(entry.folder, FILE_LIST))));
  if (!listed) return damaged('its list of files is missing');
  for (const [path, expected] of Object.entries(listed)) {
    signal?.throwIfAborted();
    const file = join(entry.folder, path);
    const actual = isInside(entry.folder, file) ? await digestOf(file, 'sha256', onBytes) : undefined;
    if (actual !== expected) return damaged(`${path} ${actual ? 'has changed' : 'is missing'}`);
  }
  const extra = filesBelow(entry.folder).find(
    (path) =>
      !Object.hasOwn(listed, path) &&
      ![FILE_LIST, MARKER_FILE].includes(path) &&
      !isStranded(entry, path) &&
      !isPythonCache(path),
  );
  return extra ? damaged(`${extra} was added`) : { status: 'ok' };
}

/** Python writes these beside node-gyp's scripts whenever an addon is built. */
export function isPythonCache(path: string): boolean {
  return /(^|\/)__pycache__(\/[^/]+\.pyc|\/?)$/.test(path);
}

function damaged(problem: string): Verdict {
  return { status: 'damaged', problem };
}

async function digestOf(
  path: string,
  algorithm: Algorithm,
  onBytes?: (count: number) => void,
): Promise<string | undefined> {
  const before = statOf(path);
  if (!before?.isFile()) return undefined;
  const hasher = createHasher([algorithm]);
  // One buffer serves all files, since a Node has 200 MB of them.
  chunk ??= Buffer.allocUnsafeSlow(CHUNK_BYTES);
  for (let position = 0, length = CHUNK_BYTES; length === CHUNK_BYTES; position += length) {
    const part = readInto(chunk, path, position);
    length = part.length;
    hasher.update(part);
    onBytes?.(length);
  }
  try {
    // `cache prune` goes by access times, and a check is not a use.
    utimesSync(path, before.atime, before.mtime);
  } catch (error) {
    if (systemCode(error) === '') throw error;
  }
  return hasher.finish()[algorithm];
}

/** Regular files only: links were checked when they were made. */
function filesBelow(folder: string, prefix = ''): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((item) => {
    if (item.isDirectory()) return filesBelow(join(folder, item.name), `${prefix}${item.name}/`);
    return item.isFile() ? [prefix + item.name] : [];
  });
}
