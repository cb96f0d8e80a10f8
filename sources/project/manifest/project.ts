import { join } from 'node:path';
import { hasCode, type PackbridgeError } from '../../base/error.js';
import { ancestors, isInside, isInstalledPackage } from '../../base/folders.js';
import type { Inputs } from '../../base/inputs.js';
import { dig } from '../../base/json.js';
import { decodeText, plainText } from '../../base/text.js';
import { type Manifest, manifestsWith, mentions, readManifest } from './manifest.js';

/** What lies between the working folder and the nearest pin. */
export interface Project {
  /** The manifest that pins a manager. */
  readonly pinned: Manifest | undefined;
  /** Set if `pinned` is a member of a workspace that has a lock. */
  readonly lockedWorkspace?: LockedWorkspace | undefined;
  /** Why the search stopped early. Kept, not thrown, since `enable` and `cache clean` need no project. */
  readonly failure: PackbridgeError | undefined;
  /**
   * What is wrong with a manifest that the search passed over, since it cannot hold a pin. A launch record serves such a
   * folder unread, so a first run must not fail there either.
   */
  readonly skipped: PackbridgeError | undefined;
  /** Where the search stopped, unless it reached the root. */
  readonly top: string | undefined;
  /**
   * The nearest manifest, and each further one up to the pin or the workspace root. With words, only those that have
   * one in their text: a launch record can then serve the packages of a workspace that have none.
   */
  manifests(...words: string[]): readonly Manifest[];
  /** The files of that name beside those manifests. */
  files(name: string): readonly string[];
}

export async function locateProject(inputs: Inputs): Promise<Project> {
  const found: Manifest[] = [];
  let skipped: PackbridgeError | undefined;
  for (const folder of inputs.searchUp(manifestsWith('packageManager'))) {
    if (isInstalledPackage(folder)) continue;
    try {
      const manifest = await readManifest(inputs, folder);
      if (manifest) found.push(manifest);
      if (manifest && hasPin(manifest)) {
        const lockedWorkspace = await findLockedWorkspace(inputs, folder);
        return {
          pinned: manifest,
          lockedWorkspace,
          failure: undefined,
          skipped,
          top: folder,
          ...accessTo(inputs, found, true),
        };
      }
    } catch (failure) {
      if (!hasCode(failure, 'MANIFEST_INVALID', 'FILE_UNREADABLE', 'LIMIT_EXCEEDED')) throw failure;
      if (failure.code === 'MANIFEST_INVALID' && cannotPin(inputs, folder)) skipped ??= failure;
      else return { pinned: undefined, failure, skipped, top: folder, ...accessTo(inputs, found, true) };
    }
  }
  return {
    pinned: undefined,
    failure: undefined,
    skipped,
    top: undefined,
    ...accessTo(inputs, found, false),
  };
}

function cannotPin(inputs: Inputs, folder: string): boolean {
  const path = join(folder, 'package.json');
  const bytes = inputs.readCopyable(path);
  return bytes !== undefined && !mentions({ path, content: decodeText(bytes) }, ['packageManager']);
}

/** `found` are all the manifests that the search saw. `hasTop` says that the project ends with the last of them. */
function accessTo(
  inputs: Inputs,
  found: readonly Manifest[],
  hasTop: boolean,
): Pick<Project, 'manifests' | 'files'> {
  const all = (): readonly Manifest[] => {
    inputs.searchUp(manifestsWith());
    if (hasTop) return found;
    const root = found.findIndex((manifest) => isWorkspaceRoot(inputs, manifest));
    return found.slice(0, Math.max(root, 0) + 1);
  };
  // Without a pin, the project's extent depends on every manifest on the way up. `all` records that, and is called
  // only if a manifest matched.
  const inProject = (matches: readonly Manifest[]): readonly Manifest[] =>
    hasTop || matches.length === 0 ? matches : all().filter((manifest) => matches.includes(manifest));
  return {
    manifests(...words) {
      if (words.length === 0) return all();
      inputs.searchUp(manifestsWith(...words));
      return inProject(found.filter((manifest) => mentions(manifest, words)));
    },
    files(name) {
      inputs.searchUp({ [name]: [] });
      const beside = found.filter(({ folder }) => inputs.isFile(join(folder, name)));
      return inProject(beside).map(({ folder }) => join(folder, name));
    },
  };
}

/** The manifests that declare tools, the nearest first. */
export function toolManifests({ manifests, lockedWorkspace }: Project): readonly Manifest[] {
  return [
    ...manifests('"packbridge"'),
    ...(lockedWorkspace?.manifest ? [lockedWorkspace.manifest] : []),
  ].filter(({ data }) => data.packbridge !== undefined);
}

/** Whether the working folder is a workspace's root, or lies below one. */
export function isInWorkspace(inputs: Inputs): boolean {
  const word = '"workspaces"';
  for (const folder of inputs.searchUp({ 'pnpm-workspace.yaml': [], 'package.json': [word] })) {
    if (inputs.isFile(join(folder, 'pnpm-workspace.yaml'))) return true;
    const manifest = join(folder, 'package.json');
    // Someone else's file in a parent folder is no reason to fail.
    if (
      inputs.test('-r', manifest) &&
      plainText(inputs.readCopyable(manifest) ?? Buffer.alloc(0)).includes(word)
    )
      return true;
  }
  return false;
}

export function hasPin({ data }: Manifest): boolean {
  const devEngines = dig(data, 'devEngines', 'packageManager');
  return (
    Boolean(data.packageManager) || (Array.isArray(devEngines) ? devEngines.length > 0 : Boolean(devEngines))
  );
}

function isWorkspaceRoot(inputs: Inputs, { data, folder }: Manifest): boolean {
  return Boolean(data.workspaces) || inputs.isFile(join(folder, 'pnpm-workspace.yaml'));
}

export const LOCK_FILE = 'packbridge.lock';

/** The folder of a workspace's lock. pnpm lets it go without a manifest. */
interface LockedWorkspace {
  readonly folder: string;
  readonly manifest: Manifest | undefined;
}

/** The workspace whose lock covers a member that pins its own manager. Without a lock above, no file is read. */
async function findLockedWorkspace(inputs: Inputs, member: string): Promise<LockedWorkspace | undefined> {
  const folder = [...ancestors(member)].find((above) => inputs.isFile(join(above, LOCK_FILE)));
  if (folder === undefined || folder === member) return undefined;
  const root = await (await import('./workspace.js')).workspaceRoot(inputs, member);
  return isInside(root, folder) ? { folder, manifest: await readManifest(inputs, folder) } : undefined;
}

/** For commands that write, which must not take a broken manifest for an absent one. */
export function assertReadable({ failure, skipped }: Project): void {
  if (failure ?? skipped) throw failure ?? skipped;
}
