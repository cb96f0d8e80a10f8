import { join } from 'node:path';
import { LIMITS } from '../../base/limits.js';
import { plainText } from '../../base/text.js';
import type { Tool } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { type CacheRoot, PROJECTS_FOLDER } from './cache-root.js';

/** Where a manager's releases may be, in order. Lazy, so that most runs look only at the first. */
export async function* cacheRootsFor(context: Context, manager: string): AsyncGenerator<CacheRoot> {
  const { home, systemHome } = context.settings;
  yield { kind: 'user', root: home };
  if (systemHome) yield { kind: 'system', root: systemHome };
  const fallback = existingFallbackCache(context);
  if (fallback) yield { kind: 'user', root: fallback };
  for (const base of fallback ? [home, fallback] : [home]) {
    if (context.inputs.list(join(base, PROJECTS_FOLDER)).length === 0) continue;
    yield await (await import('./project-cache.js')).projectCache(context, manager, base);
  }
}

/** A cache for users whose home folder is missing or read-only. With `COREPACK_HOME` set, there is none. */
export function fallbackCache({ settings, env }: Context): string | undefined {
  if (settings.given.home || !process.getuid) return undefined;
  return join(env.TMPDIR || '/tmp', `packbridge-${process.getuid()}`);
}

/** Anyone can make that folder, so it counts only when it is ours and closed to others. */
export function existingFallbackCache(context: Context): string | undefined {
  const folder = fallbackCache(context);
  const stats = folder ? context.inputs.ownership(folder) : undefined;
  return stats?.isDirectory() && stats.uid === process.getuid?.() && !(stats.mode & 0o077)
    ? folder
    : undefined;
}

/** A list that the project's own settings fetched comes first. A damaged one counts as missing. */
export async function findList<List>(
  context: Context,
  { name }: Tool,
  pathIn: (root: CacheRoot) => string | Promise<string>,
  parse: (text: string) => List | undefined,
): Promise<List | undefined> {
  const roots: CacheRoot[] = [];
  for await (const root of cacheRootsFor(context, name))
    roots[root.kind === 'project' ? 'unshift' : 'push'](root);
  for (const root of roots) {
    const bytes = context.inputs.readLarge(await pathIn(root), LIMITS.configFileBytes);
    const list = bytes && parse(plainText(bytes));
    if (list) return list;
  }
  return undefined;
}
