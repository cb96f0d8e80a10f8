// A runtime's list of releases, as last fetched. It says which major version an alias such as `lts/*` stands for.

import { join } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { redact } from '../../base/error.js';
import { fingerprint } from '../../base/hasher.js';
import { dig, digString, parseObject } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import { plainText } from '../../base/text.js';
import type { ListedRelease } from '../../config/catalog/aliases.js';
import { formatPlatform, hostPlatform, type Platform } from '../../config/catalog/platform.js';
import type { Tool } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import type { CacheRoot } from './cache-root.js';
import { cacheRootsFor } from './search-order.js';

export const LISTS_FOLDER = 'lists-v1';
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

/** A list that the project's own settings fetched comes first. A damaged one counts as missing. */
export async function findReleaseList(
  context: Context,
  tool: Tool,
  platform: Platform | undefined,
): Promise<ListedRelease[] | undefined> {
  const roots: CacheRoot[] = [];
  for await (const root of cacheRootsFor(context, tool.name))
    roots[root.kind === 'project' ? 'unshift' : 'push'](root);
  for (const root of roots) {
    const bytes = context.inputs.readLarge(
      await releaseListPath(context, root, tool, platform),
      LIMITS.configFileBytes,
    );
    const list = bytes && parseReleaseList(plainText(bytes));
    if (list) return list;
  }
  return undefined;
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
