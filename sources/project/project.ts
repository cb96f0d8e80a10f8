import { join } from 'node:path';
import { hasCode, type PackbridgeError } from '../base/error.js';
import type { Inputs } from '../base/inputs.js';
import { dig } from '../base/json.js';
import { findLockedWorkspace, type LockedWorkspace } from './locked-workspace.js';
import { isInstalledPackage, type Manifest, manifestsWith, readManifest } from './manifest.js';

/** What lies between a folder and the nearest pin. */
export interface Project {
  /** The folders looked in, nearest first. */
  readonly searched: string[];
  /** The nearest manifest, and each further one up to the pin or the workspace root. */
  readonly manifests: readonly Manifest[];
  readonly pinned: Manifest | undefined;
  /** Set if `pinned` is a member of a workspace that has a lock. */
  readonly lockedWorkspace?: LockedWorkspace | undefined;
  /** Why the search stopped early. Kept, not thrown, since `enable` and `cache clean` need no project. */
  readonly failure: PackbridgeError | undefined;
}

export async function locateProject(inputs: Inputs, cwd: string): Promise<Project> {
  const searched: string[] = [];
  const manifests: Manifest[] = [];
  for (const folder of inputs.searchUp(cwd, manifestsWith('packageManager'))) {
    if (isInstalledPackage(folder)) continue;
    searched.push(folder);
    try {
      const manifest = await readManifest(inputs, folder);
      if (manifest) manifests.push(manifest);
      if (manifest && hasPin(manifest)) {
        const lockedWorkspace = await findLockedWorkspace(inputs, folder);
        return { searched, manifests, pinned: manifest, lockedWorkspace, failure: undefined };
      }
    } catch (failure) {
      if (!hasCode(failure, 'MANIFEST_INVALID', 'FILE_UNREADABLE', 'LIMIT_EXCEEDED')) throw failure;
      return { searched, manifests, pinned: undefined, failure };
    }
  }
  const root = manifests.findIndex((manifest) => isWorkspaceRoot(inputs, manifest));
  return {
    searched,
    manifests: manifests.slice(0, Math.max(root, 0) + 1),
    pinned: undefined,
    failure: undefined,
  };
}

/** The manifests that may declare tools, the nearest first. */
export function toolManifests({ manifests, lockedWorkspace }: Project): readonly Manifest[] {
  return lockedWorkspace?.manifest ? [...manifests, lockedWorkspace.manifest] : manifests;
}

export function hasPin({ data }: Manifest): boolean {
  const devEngines = dig(data, 'devEngines', 'packageManager');
  return (
    Boolean(data.packageManager) || (Array.isArray(devEngines) ? devEngines.length > 0 : Boolean(devEngines))
  );
}

function isWorkspaceRoot(inputs: Inputs, { data, folder }: Manifest): boolean {
  return Boolean(data.workspaces) || inputs.size(join(folder, 'pnpm-workspace.yaml')) !== undefined;
}
