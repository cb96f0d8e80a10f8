// The format of `packbridge.lock`. It loads only where there is a lock.

import { describeConflicts } from '../../base/conflicts.js';
import { hasCode, PackbridgeError } from '../../base/error.js';
import { formatIntegrity, hashOfIntegrity } from '../../base/integrity.js';
import { isObject, type JsonObject, parseObject } from '../../base/json.js';
import { findTool } from '../../config/catalog/tool.js';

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
    throw invalid(
      'has merge-conflict marks that do not pair up',
      'Take either side, then run `packbridge lock`.',
    );
  if (!data) throw invalid('is not a JSON object');
  const { format, folders } = data;
  if (typeof format === 'number' && format > LOCK_FORMAT)
    throw invalid(
      `has format ${format}, and this packbridge reads up to ${LOCK_FORMAT}`,
      'Upgrade packbridge, for example with `packbridge self update`.',
    );
  if (format !== LOCK_FORMAT || !isObject(folders)) throw invalid('lacks "format" or "folders"');

  // Members repeat the same few digests.
  const digests = new Set<unknown>();
  const isValid = (value: unknown): boolean =>
    digests.has(value) || (isDigest(value) && Boolean(digests.add(value)));
  for (const [folder, entries] of Object.entries(folders)) {
    if (!isObject(entries) || /^(\w:)?[/\\]|(^|[/\\])\.\.([/\\]|$)/.test(folder))
      throw invalid(`has a folder ${JSON.stringify(folder)} that is not valid`);
    for (const [name, entry] of Object.entries(entries)) {
      const field = invalidField(entry, isValid);
      if (field)
        throw invalid(`has no valid "${field}" for ${JSON.stringify(name)} in ${JSON.stringify(folder)}`);
    }
  }
  return folders as LockedFolders;
}

export interface LockMerge {
  readonly theirs: LockedFolders;
  /** What rules the merge out: by `<name>@<version>` for a release with two digests, and under `''` a side that does not parse. */
  readonly problems: ReadonlyMap<string, PackbridgeError>;
}

/** Reads the two sides of a lock with conflict marks. The entries for one release get the digests that either side has for it. */
export function mergeLocks(
  path: string,
  ...texts: [ours: string, theirs: string]
): { folders: LockedFolders; merge: LockMerge } {
  const problems = new Map<string, PackbridgeError>();
  const fail = (id: string, problem: string, hint: string): void => {
    problems.set(
      id,
      new PackbridgeError('LOCK_INVALID', `${describeConflicts([path])}, and ${problem}.`, hint),
    );
  };
  const [ours = {}, theirs = {}] = texts.map((text) => {
    try {
      return parseLock(path, text);
    } catch (error) {
      if (!hasCode(error, 'LOCK_INVALID')) throw error;
      fail(
        '',
        'one of its sides is no valid lock',
        'Take either side with `git checkout --ours` or `--theirs`, then run `packbridge lock`.',
      );
      return {};
    }
  });

  const entries = [ours, theirs]
    .flatMap(Object.values)
    .flatMap((byName) => Object.entries<LockEntry>(byName));
  // A project tool's downloads follow from its pin, and any other release's from its version and source.
  const downloadsOf = (name: string, { pin, version, source }: LockEntry): string =>
    `${name} ${findTool(name) ? version : pin} ${source}`;
  const digests = new Map<string, Record<string, string>>();
  for (const [name, entry] of entries) {
    const earlier = digests.get(downloadsOf(name, entry)) ?? {};
    const own = { ...entry.platforms, ...(entry.integrity && { integrity: entry.integrity }) };
    if (Object.entries(own).some(([key, digest]) => (earlier[key] ?? digest) !== digest))
      fail(
        `${name}@${entry.version}`,
        `two digests for one download of ${name}@${entry.version}`,
        'Find out which is right, and resolve the conflict by hand.',
      );
    digests.set(downloadsOf(name, entry), { ...own, ...earlier });
  }
  for (const [name, entry] of entries) {
    const { integrity: _, ...platforms } = digests.get(downloadsOf(name, entry)) ?? {};
    if (entry.platforms) Object.assign(entry, { platforms });
  }
  const keys = Object.keys({ ...theirs, ...ours });
  return {
    folders: Object.fromEntries(keys.map((key) => [key, { ...theirs[key], ...ours[key] }])),
    merge: { theirs, problems },
  };
}

/** Sorted, with one value a line, so that changes to different pins merge. */
export function formatLock(folders: LockedFolders): string {
  const sorted = (_: string, value: unknown): unknown =>
    isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
  return `${JSON.stringify({ format: LOCK_FORMAT, folders }, sorted, 2)}\n`;
}

function invalidField(entry: unknown, isValid: typeof isDigest): string | undefined {
  const { pin, version, integrity, source, platforms }: JsonObject = isObject(entry) ? entry : {};
  if (typeof pin !== 'string') return 'pin';
  if (typeof version !== 'string' || version === '') return 'version';
  if (source !== undefined && source !== 'site' && source !== 'npm') return 'source';
  if (platforms !== undefined && !(isObject(platforms) && Object.values(platforms).every(isValid)))
    return 'platforms';
  return (integrity === undefined && platforms) || isValid(integrity) ? undefined : 'integrity';
}

function isDigest(value: unknown): boolean {
  const hash = typeof value === 'string' ? hashOfIntegrity(value) : undefined;
  return hash !== undefined && formatIntegrity(hash) === value;
}
