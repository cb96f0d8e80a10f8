import { join } from 'node:path';
import { fingerprint } from '../../base/hasher.js';
import type { Context } from '../../config/context.js';
import { projectNetworkFacts } from '../../config/rc-files/network-settings.js';
import { type CacheRoot, PROJECTS_FOLDER } from './cache-root.js';

/**
 * The cache root for this project under its present settings. Its name covers both, so that what an untrusted
 * branch fetched is not run once the same checkout is back on a trusted one.
 */
export async function projectCache(context: Context, manager: string, home: string): Promise<CacheRoot> {
  const identity = [context.projectFolders().at(-1), ...(await projectNetworkFacts(context, manager))];
  return { kind: 'project', root: join(home, PROJECTS_FOLDER, fingerprint(JSON.stringify(identity))) };
}
