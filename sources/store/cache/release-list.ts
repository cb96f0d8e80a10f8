// A runtime's list of releases, as last fetched. It says which major version an alias such as `lts/*` stands for.

import { join } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { redact } from '../../base/error.js';
import { fingerprint } from '../../base/hasher.js';
import { dig, digString, parseObject } from '../../base/json.js';
import type { ListedRelease } from '../../config/catalog/aliases.js';
import { formatPlatform, hostPlatform, type Platform } from '../../config/catalog/platform.js';
import type { Tool } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import type { CacheRoot } from './cache-root.js';
import { LISTS_FOLDER } from './cache-root.js';
import { findList } from './search-order.js';

const LIST_FORMAT = 1;

/** Each source, platform and minimum age gives other releases, and so has a list of its own. */
export async function releaseListPath(
  context: Context,
  { root }: CacheRoot,
  { name, lines }: Tool,
  platform: Platform | undefined,
): Promise<string> {
  const { settings } = context;
  const site = lines[0]?.site;
  const source = site ? redact(settings.nodeMirror ?? site).replace(/\/+$/, '') : 'npm';
  const machine = formatPlatform(platform ?? (await hostPlatform(context)));
  const key = fingerprint(JSON.stringify([source, settings.minimumReleaseAge]));
  return join(root, LISTS_FOLDER, `${name}-${machine}-${key}.json`);
}

export function findReleaseList(
  context: Context,
  tool: Tool,
  platform: Platform | undefined,
): Promise<ListedRelease[] | undefined> {
  return findList(context, tool, (root) => releaseListPath(context, root, tool, platform), parseReleaseList);
}

export function formatReleaseList(list: readonly ListedRelease[]): string {
  const releases = list.map(({ version, lts }) => ({ version, lts }));
  return `${JSON.stringify({ format: LIST_FORMAT, releases })}\n`;
}

function parseReleaseList(text: string): ListedRelease[] | undefined {
  const { format, releases } = parseObject(text) ?? {};
  const isRelease = (release: unknown): boolean =>
    validVersion(digString(release, 'version')) !== null && typeof (dig(release, 'lts') || '') === 'string';
  return format === LIST_FORMAT && Array.isArray(releases) && releases.every(isRelease)
    ? releases
    : undefined;
}
