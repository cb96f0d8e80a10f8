import major from 'semver/functions/major.js';
import satisfies from 'semver/functions/satisfies.js';
import { PackbridgeError } from '../base/error.js';
import { digString } from '../base/json.js';
import type { Listing } from '../registry/listing.js';
import type { Runtime, Tool } from '../tools/tool.js';
import type { VersionQuery } from './version-query.js';

/** The words that nvm and similar tools take for a version. */
export function queryForAlias(tool: Runtime, alias: string): VersionQuery {
  const { aliases, title, lts } = tool.runtime;
  const query = { tool, label: `${tool.name}@${alias}`, ranges: [] };
  const word = digString(aliases, alias.toLowerCase()) ?? alias.toLowerCase();
  if (word === '*') return query;
  if (lts && word === 'lts/*') return { ...query, accepts: (listing) => isLts(tool, listing) };

  const [, back] = /^lts\/-(\d+)$/.exec(word) ?? [];
  if (lts && back) {
    return {
      ...query,
      accepts: (listing, all) =>
        isLts(tool, listing) && major(listing.version) === ltsMajors(tool, all)[Number(back)],
    };
  }
  const name = word.replace(/^lts[/-]/, '');
  if (lts && /^[a-z]+$/.test(name) && (name !== word || Object.hasOwn(lts, name))) {
    return { ...query, accepts: (listing) => ltsName(tool, listing) === name };
  }
  const hint = `Write a version, a range, ${lts ? '"lts/*", "lts/<name>"' : '"latest"'}, or a name from \`packbridge link\`.`;
  throw new PackbridgeError(
    'SPEC_INVALID',
    `${JSON.stringify(alias)} does not name a ${title} version.`,
    hint,
  );
}

export function isLts(tool: Tool, listing: Listing): boolean {
  return Boolean(ltsName(tool, listing));
}

export function ltsName({ runtime }: Tool, listing: Listing): string | false {
  return (
    listing.lts ??
    Object.entries(runtime?.lts ?? {}).find(([, range]) => satisfies(listing.version, range))?.[0] ??
    false
  );
}

/** The long-term-support lines, the newest first: of the published releases if those are known, else the built-in ones. */
function ltsMajors(tool: Runtime, published: readonly Listing[] | undefined): number[] {
  const majors = published
    ? published.filter((listing) => isLts(tool, listing)).map(({ version }) => major(version))
    : Object.values(tool.runtime.lts ?? {}).map((range) => major(range.slice(1)));
  return [...new Set(majors)].sort((a, b) => b - a);
}
