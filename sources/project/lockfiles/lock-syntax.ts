// The format of `packbridge.lock`. It loads only where there is a lock.

import { PackbridgeError } from '../../base/error.js';
import { formatIntegrity, hashOfIntegrity } from '../../base/integrity.js';
import { isObject, type JsonObject, parseObject } from '../../base/json.js';

const LOCK_FORMAT = 1;

/** One pin, and the digest of every download that it may lead to. Digests are subresource integrity strings. */
export interface LockEntry {
  /** As it is written in the project. */
  readonly pin: string;
  readonly version: string;
  /** Of what a hash in `packageManager` would cover. */
  readonly integrity?: string;
  /** For Node, whose site and packages have different bytes. */
  readonly source?: 'site' | 'npm';
  /** For a project tool, a fingerprint of the `bin` paths that `lock` found in its downloads. */
  readonly bin?: string;
  /** Of the executable, by platform. */
  readonly platforms?: Readonly<Record<string, string>>;
}

/** Entries by name, for each folder that has pins. A folder is relative to the lock's, which is `.`. */
export type LockedFolders = Record<string, Record<string, LockEntry>>;

/** Reads a lock's text. Whatever is wrong with it is an error, since passing over it would drop its checks. */
export function parseLock(path: string, text: string): LockedFolders {
  const invalid = (
    problem: string,
    hint = 'Restore it from version control, or delete it and run `packbridge lock`.',
  ): PackbridgeError => new PackbridgeError('LOCK_INVALID', `${path} ${problem}.`, hint);
  const data = parseObject(text);
  if (!data && /^<{7}/m.test(text))
    throw invalid('has merge-conflict marks', 'Take either side, then run `packbridge lock`.');
  if (!data) throw invalid('is not a JSON object');
  const { format, folders } = data;
  if (typeof format === 'number' && format > LOCK_FORMAT)
    throw invalid(
      `has format ${format}, and this packbridge reads up to ${LOCK_FORMAT}`,
      'Upgrade packbridge, for example with `packbridge self update`.',
    );
  if (format !== LOCK_FORMAT || !isObject(folders)) throw invalid('lacks "format" or "folders"');

  for (const [folder, entries] of Object.entries(folders)) {
    if (!isObject(entries) || /^(\w:)?[/\\]|(^|[/\\])\.\.([/\\]|$)/.test(folder))
      throw invalid(`has a folder ${JSON.stringify(folder)} that is not valid`);
    for (const [name, entry] of Object.entries(entries)) {
      const field = invalidField(entry);
      if (field)
        throw invalid(`has no valid "${field}" for ${JSON.stringify(name)} in ${JSON.stringify(folder)}`);
    }
  }
  return folders as LockedFolders;
}

/** Sorted, with one value a line, so that changes to different pins merge. */
export function formatLock(folders: LockedFolders): string {
  const sorted = (_: string, value: unknown): unknown =>
    isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
  return `${JSON.stringify({ format: LOCK_FORMAT, folders }, sorted, 2)}\n`;
}

function invalidField(entry: unknown): string | undefined {
  const { pin, version, integrity, source, platforms }: JsonObject = isObject(entry) ? entry : {};
  if (typeof pin !== 'string') return 'pin';
  if (typeof version !== 'string' || version === '') return 'version';
  if (source !== undefined && source !== 'site' && source !== 'npm') return 'source';
  if (platforms !== undefined && !(isObject(platforms) && Object.values(platforms).every(isDigest)))
    return 'platforms';
  return (integrity === undefined && platforms) || isDigest(integrity) ? undefined : 'integrity';
}

function isDigest(value: unknown): boolean {
  const hash = typeof value === 'string' ? hashOfIntegrity(value) : undefined;
  return hash !== undefined && formatIntegrity(hash) === value;
}
