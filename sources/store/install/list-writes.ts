import { dirname } from 'node:path';
import { messageOf, systemCode } from '../../base/error.js';
import { makeFolder, writeAtomically } from '../../base/files.js';
import { Inputs } from '../../base/inputs.js';
import type { ListedRelease } from '../../config/catalog/aliases.js';
import type { Platform } from '../../config/catalog/platform.js';
import type { Tool } from '../../config/catalog/tool.js';
import { type Context, debug } from '../../config/context.js';
import { projectCache } from '../cache/project-cache.js';
import { formatReleaseList, releaseListPath } from '../cache/release-list.js';
import { PUBLIC_FOLDER_MODE, writableRoot } from './writable-root.js';

/** Stores a runtime's list of releases. If it cannot be stored, the next run that needs it fetches it again. */
export async function storeReleaseList(
  context: Context,
  tool: Tool,
  list: readonly ListedRelease[],
  {
    platform,
    system,
    isShareable,
  }: { platform?: Platform | undefined; system?: boolean | undefined; isShareable: boolean },
): Promise<void> {
  try {
    const base = writableRoot(context, system && isShareable ? 'system' : 'any-cache');
    const root = isShareable ? base : await projectCache(context, tool.name, base.root);
    const [path, text] = [await releaseListPath(context, root, tool, platform), formatReleaseList(list)];
    // Writing the same list again would only outdate launch records.
    if (new Inputs().text(path) === text) return;
    const isPublic = root.kind === 'system';
    makeFolder(dirname(path), isPublic ? PUBLIC_FOLDER_MODE : undefined);
    writeAtomically(path, text, isPublic ? 0o644 : undefined);
  } catch (error) {
    if (systemCode(error) === '') throw error;
    debug(context, `The list of releases is not stored: ${messageOf(error)}`);
  }
}
