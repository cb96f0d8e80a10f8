import { lstatSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Context } from '../settings/context.js';

/** A folder in Corepack's layout: `v1/<name>/<version>/` and `lastKnownGood.json`. */
export interface Shelf {
  /** A `project` shelf holds what a project's own settings fetched, and serves that project alone. */
  readonly kind: 'user' | 'system' | 'project';
  readonly root: string;
}

export const ENTRIES_FOLDER = 'v1';
export const PROJECTS_FOLDER = 'projects-v1';

/** Where a manager's releases may be, in order. Lazy, so that most runs look only at the first. */
export async function* shelvesFor(context: Context, manager: string): AsyncGenerator<Shelf> {
  const { home, systemHome } = context.settings;
  yield { kind: 'user', root: home };
  if (systemHome) yield { kind: 'system', root: systemHome };
  const spare = existingSpareHome(context);
  if (spare) yield { kind: 'user', root: spare };
  for (const base of spare ? [home, spare] : [home]) {
    if (context.inputs.list(join(base, PROJECTS_FOLDER)).length === 0) continue;
    yield await (await import('./project-shelf.js')).projectShelf(context, manager, base);
  }
}

export function entriesFolder({ root }: Pick<Shelf, 'root'>): string {
  return join(root, ENTRIES_FOLDER);
}

/** A cache for users whose home folder is missing or read-only. One that they named has no stand-in. */
export function spareHome({ settings, env }: Context): string | undefined {
  if (settings.given.home || !process.getuid) return undefined;
  return join(env.TMPDIR || tmpdir(), `packbridge-${process.getuid()}`);
}

/** Anyone can make that folder, so it counts only when it is ours and closed to others. */
export function existingSpareHome(context: Context): string | undefined {
  const folder = spareHome(context);
  try {
    const stats = folder ? lstatSync(folder, { throwIfNoEntry: false }) : undefined;
    if (!stats?.isDirectory() || stats.uid !== process.getuid?.() || stats.mode & 0o077) return undefined;
  } catch {
    return undefined;
  }
  context.inputs.repeatable = false;
  return folder;
}
