import { join } from 'node:path';

/** A folder in Corepack's layout: `v1/<name>/<version>/` and `lastKnownGood.json`. */
export interface CacheRoot {
  /** A `project` cache root holds what a project's own settings fetched, and serves that project alone. */
  readonly kind: 'user' | 'system' | 'project';
  readonly root: string;
}

const ENTRIES_FOLDER = 'v1';
export const PROJECTS_FOLDER = 'projects-v1';

export const LISTS_FOLDER = 'lists-v1';

export function entriesFolder({ root }: Pick<CacheRoot, 'root'>): string {
  return join(root, ENTRIES_FOLDER);
}
