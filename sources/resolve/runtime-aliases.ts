import satisfies from 'semver/functions/satisfies.js';
import { PackbridgeError } from '../base/error.js';
import { digString } from '../base/json.js';
import type { Listing } from '../registry/listing.js';
import type { Runtime } from '../tools/tool.js';
import type { VersionQuery } from './version-query.js';

/** The words that nvm and similar tools take for a version. */
export function queryForAlias(tool: Runtime, alias: string): VersionQuery {
  const { aliases, title, lts = {} } = tool.runtime;
  const query = { tool, label: `${tool.name}@${alias}`, ranges: [] };
  const word = digString(aliases, alias.toLowerCase()) ?? alias.toLowerCase();
  if (word === '*') return query;
  if (word === 'lts/*') return { ...query, accepts: (listing) => Boolean(ltsName(tool, listing)) };

  const name = word.replace(/^lts[/-]/, '');
  if (/^[a-z]+$/.test(name) && (name !== word || Object.hasOwn(lts, name))) {
    return { ...query, accepts: (listing) => ltsName(tool, listing) === name };
  }
  const hint = 'Write a version, a range, "lts/*" or "lts/<name>".';
  throw new PackbridgeError(
    'SPEC_INVALID',
    `${JSON.stringify(alias)} does not name a ${title} version.`,
    hint,
  );
}

function ltsName({ runtime: { lts = {} } }: Runtime, listing: Listing): string | false {
  return (
    listing.lts ?? Object.entries(lts).find(([, range]) => satisfies(listing.version, range))?.[0] ?? false
  );
}
