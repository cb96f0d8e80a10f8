import { join } from 'node:path';
import type { Context } from '../settings/context.js';
import type { CacheRoot } from './cache-root.js';
import { PROJECTS_FOLDER } from './cache-root.js';
import { existingFallbackCache } from './fallback-cache.js';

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
