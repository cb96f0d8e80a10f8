// The one way in which a release is deleted from a cache on request. `COREPACK_HOME` may name any folder, such as one
// with source code in `v1/`, and the cache may hold the only Node that packbridge can start on.

import { rmdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import { remove, writeFailure } from '../../base/files.js';
import { isInside } from '../../base/folders.js';
import { Inputs } from '../../base/inputs.js';
import { isWritable, lstatOf, namesIn, realPath } from '../../base/stat.js';
import { NODE, TOOL_NAMES } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { warn } from '../../config/context.js';
import { installedNode } from '../../config/npm-layout.js';
import { releaseId } from '../../download/registry/release.js';
import type { CacheRoot } from '../cache/cache-root.js';
import { entriesFolder, LISTS_FOLDER } from '../cache/cache-root.js';
import { defaultsPath } from '../cache/defaults.js';
import { readEntry } from '../cache/entry.js';
import type { Stored } from '../inventory/inventory.js';
import { entriesIn, isEntryFolder } from '../inventory/inventory.js';
import { rescueStranded } from './commit.js';
import { discard, sweep } from './staging.js';
import { unwritableFolder, unwritableFolderIn } from './writable-root.js';

type Deletable = Pick<Stored, 'name' | 'version' | 'folder'>;

/** The `engines.node` of packbridge itself. */
const OWN_NODES = '>=20.18.1';

/** Deletes the releases that may go, and gives those. With `dryRun`, it only gives them. */
export function deleteReleases<Item extends Deletable>(
  context: Context,
  releases: readonly Item[],
  dryRun = false,
): Item[] {
  const deletable = releases.filter(
    (release) => isEntryFolder(release.folder) && !keepsAsLastNode(context, release),
  );
  if (dryRun) return deletable;
  // Asked before anything is deleted, since a deletion that fails midway would name some other folder.
  for (const { folder } of deletable) assertAllWritable(rootOf(folder), folder);
  for (const release of deletable) {
    const root = { root: rootOf(release.folder) };
    const entry = readEntry(new Inputs(), release.folder, release);
    changing(release.folder, () => {
      if (entry) rescueStranded(root, entry);
      discard(release.folder, entriesFolder(root));
    });
  }
  return deletable;
}

/** Deletes a cache root's releases, lists and leftovers, and the folders that this leaves empty. */
export function emptyCacheRoot(context: Context, cacheRoot: CacheRoot): void {
  const [entries, lists] = [entriesFolder(cacheRoot), join(cacheRoot.root, LISTS_FOLDER)];
  const releases = entriesIn(cacheRoot);
  deleteReleases(context, releases);
  changing(cacheRoot.root, () => {
    sweep(entries);
    const ownFiles = [
      // Corepack leaves these when it is interrupted.
      ...namesIn(entries)
        .filter((name) => /^corepack-\d+-[\da-f.]+$/.test(name))
        .map((name) => join(entries, name)),
      ...namesIn(lists)
        .filter(isListName)
        .map((name) => join(lists, name)),
      ...(cacheRoot.kind === 'project' ? [defaultsPath(cacheRoot)] : []),
    ];
    for (const path of ownFiles) remove(path);
    const names = new Set([...TOOL_NAMES, ...releases.map(({ name }) => name)]);
    for (const folder of [...[...names].map((name) => join(entries, name)), entries, lists])
      removeIfEmpty(folder);
    if (cacheRoot.kind === 'project')
      for (const folder of [cacheRoot.root, dirname(cacheRoot.root)]) removeIfEmpty(folder);
  });
}

export function changing(path: string, change: () => void): void {
  try {
    change();
  } catch (error) {
    throw writeFailure(path, error);
  }
}

/** Whether packbridge is running on this release, and would find no installed Node to start on next time. It then warns. */
function keepsAsLastNode(context: Context, release: Deletable): boolean {
  if (release.name !== NODE.name || !isInside(realPath(release.folder), realPath(process.execPath)))
    return false;
  const other = installedNode(context.inputs);
  const isInCache = other && isInside(realPath(rootOf(release.folder)), realPath(other.file));
  if (other && !isInCache && satisfies(other.version(), OWN_NODES)) return false;
  warn(
    context,
    `${releaseId(release)} stays, since packbridge has no other Node to start on. \`packbridge self install\` gives it one of its own.`,
  );
  return true;
}

function assertAllWritable(home: string, folder: string): void {
  const foreign =
    isWritable(home) && (isWritable(dirname(folder)) ? unwritableFolderIn(folder) : dirname(folder));
  if (foreign) throw unwritableFolder(home, foreign);
}

function rootOf(entryFolder: string): string {
  return dirname(dirname(dirname(entryFolder)));
}

function isListName(name: string): boolean {
  return TOOL_NAMES.includes(/^(\w+)(\.facts|-[\w-]+-[\da-f]+)\.json$/.exec(name)?.[1] ?? '');
}

function removeIfEmpty(folder: string): void {
  if (lstatOf(folder)?.isDirectory() && namesIn(folder).length === 0) rmdirSync(folder);
}
