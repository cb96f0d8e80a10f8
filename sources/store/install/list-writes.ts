// Stores what a source has said of its releases. If that cannot be stored, the next run that needs it asks again.

import { dirname } from 'node:path';
import { messageOf, systemCode } from '../../base/error.js';
import { makeFolder, writeAtomically } from '../../base/files.js';
import { Inputs } from '../../base/inputs.js';
import type { ListedRelease } from '../../config/catalog/aliases.js';
import type { Platform } from '../../config/catalog/platform.js';
import type { Tool } from '../../config/catalog/tool.js';
import { lineOf } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { debug } from '../../config/context.js';
import type { Listing } from '../../download/registry/release.js';
import type { CacheRoot } from '../cache/cache-root.js';
import { projectCache } from '../cache/project-cache.js';
import { formatReleaseFacts, parseReleaseFacts, releaseFactsPath } from '../cache/release-facts.js';
import { formatReleaseList, releaseListPath } from '../cache/release-list.js';
import { PUBLIC_FOLDER_MODE, writableRoot } from './writable-root.js';

interface ListDestination {
  readonly platform?: Platform | undefined;
  readonly system?: boolean | undefined;
  /** False if the project's own settings had a say in the answer. */
  readonly isShareable: boolean;
}

export function storeReleaseList(
  context: Context,
  tool: Tool,
  list: readonly ListedRelease[],
  destination: ListDestination,
): Promise<void> {
  return store(
    context,
    tool,
    destination,
    (root) => releaseListPath(context, root, tool, destination.platform),
    () => formatReleaseList(list),
  );
}

/** `listings` replace those of the same lines. A publish time that was known stays, since most answers have none. */
export function storeReleaseFacts(
  context: Context,
  tool: Tool,
  listings: readonly Listing[],
  destination: ListDestination,
): Promise<void> {
  const lines = new Set(listings.map(({ version }) => lineOf(tool.name, version)));
  return store(
    context,
    tool,
    destination,
    async (root) => releaseFactsPath(root, tool),
    (text) => {
      if (
        !text &&
        listings.every(({ published, node, deprecated }) => published === undefined && !node && !deprecated)
      )
        return text;
      const earlier = parseReleaseFacts(text) ?? [];
      const times = new Map(earlier.map(({ version, published }) => [version, published]));
      return formatReleaseFacts([
        ...earlier.filter(({ version }) => !lines.has(lineOf(tool.name, version))),
        ...listings
          .filter(({ hasBuild }) => hasBuild !== false)
          .map((listing) =>
            listing.published === undefined ? { ...listing, published: times.get(listing.version) } : listing,
          ),
      ]);
    },
  );
}

async function store(
  context: Context,
  tool: Tool,
  { system, isShareable }: ListDestination,
  pathIn: (root: CacheRoot) => Promise<string>,
  update: (text: string) => string,
): Promise<void> {
  try {
    const base = writableRoot(context, system && isShareable ? 'system' : 'any-cache');
    const root = isShareable ? base : await projectCache(context, tool.name, base.root);
    const path = await pathIn(root);
    const before = new Inputs().text(path);
    const after = update(before);
    // Writing the same text again would only outdate launch records.
    if (after === before) return;
    const isPublic = root.kind === 'system';
    makeFolder(dirname(path), isPublic ? PUBLIC_FOLDER_MODE : undefined);
    writeAtomically(path, after, isPublic ? 0o644 : undefined);
  } catch (error) {
    if (systemCode(error) === '') throw error;
    debug(context, `The list of releases is not stored: ${messageOf(error)}`);
  }
}
