import { PackbridgeError } from '../base/error.js';
import { formatIntegrity, hashOfIntegrity } from '../base/integrity.js';
import type { JsonObject } from '../base/json.js';
import { isObject, parseObject } from '../base/json.js';
import type { LockedFolders } from './lock-entry.js';
import { LOCK_FORMAT } from './lock-entry.js';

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
