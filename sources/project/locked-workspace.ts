import { join } from 'node:path';
import { ancestors, isInside } from '../base/folders.js';
import type { Inputs } from '../base/inputs.js';
import { type Manifest, readManifest } from './manifest.js';

export const LOCK_FILE = 'packbridge.lock';

/** The folder of a workspace's lock. pnpm lets it go without a manifest. */
export interface LockedWorkspace {
  readonly folder: string;
  readonly manifest: Manifest | undefined;
}

/** The workspace whose lock covers a member that pins its own manager. Without a lock above, no file is read. */
export async function findLockedWorkspace(
  inputs: Inputs,
  member: string,
): Promise<LockedWorkspace | undefined> {
  const folder = [...ancestors(member)].find((above) => inputs.isFile(join(above, LOCK_FILE)));
  if (folder === undefined || folder === member) return undefined;
  const root = await (await import('./workspace.js')).workspaceRoot(inputs, member);
  return isInside(root, folder) ? { folder, manifest: await readManifest(inputs, folder) } : undefined;
}
