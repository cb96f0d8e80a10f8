// What the source last said of each release of a manager or runtime: when it was published, which Node it needs, and
// whether it is deprecated. With that, the rules that choose a release judge a cached one without a request.

import { join } from 'node:path';
import { dig, digString, parseObject } from '../../base/json.js';
import type { Tool } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import type { Listing } from '../../download/registry/release.js';
import type { CacheRoot } from './cache-root.js';
import { LISTS_FOLDER } from './cache-root.js';
import { findList } from './search-order.js';

const FACTS_FORMAT = 1;

export function releaseFactsPath({ root }: CacheRoot, { name }: Tool): string {
  return join(root, LISTS_FOLDER, `${name}.facts.json`);
}

export async function findReleaseFacts(context: Context, tool: Tool): Promise<Listing[]> {
  return (await findList(context, tool, (root) => releaseFactsPath(root, tool), parseReleaseFacts)) ?? [];
}

export function formatReleaseFacts(listings: readonly Listing[]): string {
  const releases = listings
    .toSorted((a, b) => (a.version < b.version ? -1 : 1))
    .map(({ version, published, node, deprecated }) => ({
      version,
      published,
      node,
      deprecated: deprecated?.slice(0, 200),
    }));
  return `${JSON.stringify({ format: FACTS_FORMAT, releases })}\n`;
}

export function parseReleaseFacts(text: string): Listing[] | undefined {
  const { format, releases } = parseObject(text) ?? {};
  const isRelease = (release: unknown): boolean =>
    digString(release, 'version') !== undefined &&
    ['published', 'node', 'deprecated'].every((key) => typeof (dig(release, key) ?? '') === 'string');
  return format === FACTS_FORMAT && Array.isArray(releases) && releases.every(isRelease)
    ? releases
    : undefined;
}
