import { join } from 'node:path';
import { PackbridgeError } from '../../base/error.js';
import { canWriteIn } from '../../base/files.js';
import { foldersIn, isWritable, lstatOf } from '../../base/stat.js';
import { shellQuote } from '../../base/text.js';
import type { Context } from '../../config/context.js';
import { type CacheRoot, entriesFolder } from '../cache/cache-root.js';
import { existingFallbackCache, fallbackCache } from '../cache/search-order.js';

/** `any-cache` is for a run, which needs the release now and does not care where it is kept. */
export type Destination = 'user' | 'system' | 'any-cache';

/** What the system cache root's folders get, whatever the umask of whoever fills it. */
export const PUBLIC_FOLDER_MODE = 0o755;

export function writableRoot(context: Context, destination: Destination): CacheRoot {
  const { home, systemHome } = context.settings;
  if (destination === 'system') {
    if (systemHome && canWriteIn(entriesFolder({ root: systemHome }), PUBLIC_FOLDER_MODE))
      return { kind: 'system', root: systemHome };
    throw new PackbridgeError(
      'CACHE_UNWRITABLE',
      systemHome
        ? `The system cache ${systemHome} cannot be written.`
        : 'Windows has no system cache by default.',
      'Run this as an administrator, or set COREPACK_SYSTEM_HOME to a folder that all users can read.',
    );
  }
  if (canWriteIn(entriesFolder({ root: home }))) return { kind: 'user', root: home };

  const fallback = destination === 'any-cache' && fallbackCache(context);
  if (
    fallback &&
    canWriteIn(fallback, 0o700) &&
    existingFallbackCache(context) &&
    canWriteIn(entriesFolder({ root: fallback }))
  ) {
    return { kind: 'user', root: fallback };
  }
  if (isWritable(home)) throw unwritableFolder(home, entriesFolder({ root: home }));
  const hint = 'Set COREPACK_HOME to a folder that you can write, or fill the cache beforehand as its owner.';
  throw new PackbridgeError('CACHE_UNWRITABLE', `The cache ${home} cannot be written.`, hint);
}

/** The first folder at or below `root` that this user cannot change. */
export function unwritableFolderIn(root: string): string | undefined {
  if (!lstatOf(root)?.isDirectory()) return undefined;
  if (!isWritable(root)) return root;
  for (const name of foldersIn(root)) {
    const found = unwritableFolderIn(join(root, name));
    if (found) return found;
  }
  return undefined;
}

/** For one folder in a cache that is otherwise the user's. */
export function unwritableFolder(home: string, folder: string): PackbridgeError {
  return new PackbridgeError('CACHE_UNWRITABLE', `${folder} cannot be written.`, ownerHint(home));
}

export function ownerHint(home: string): string {
  return `Another user, such as root under sudo, may have made it. Run: sudo chown -R "$(id -un)" ${shellQuote(home)}`;
}
