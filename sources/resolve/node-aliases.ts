import satisfies from 'semver/functions/satisfies.js';
import { PackbridgeError } from '../base/error.js';
import type { Manager } from '../managers/manager.js';
import type { Listing } from '../registry/listing.js';
import type { Wish } from './choose.js';

const NEWEST = ['latest', 'current', 'node', 'stable'];

/** The words that nvm and its kin take for a Node version. */
export function wishForAlias(manager: Manager, alias: string): Wish {
  const wish = { manager, label: `${manager.name}@${alias}`, ranges: [] };
  const word = alias.toLowerCase();
  if (NEWEST.includes(word)) return wish;
  if (word === 'lts' || word === 'lts/*')
    return { ...wish, accepts: (listing) => Boolean(ltsName(manager, listing)) };

  const name = word.replace(/^lts[/-]/, '');
  if (/^[a-z]+$/.test(name) && (name !== word || Object.hasOwn(manager.lts ?? {}, name))) {
    return { ...wish, accepts: (listing) => ltsName(manager, listing) === name };
  }
  const hint = 'Write a version, a range, "lts/*" or "lts/<name>".';
  throw new PackbridgeError('SPEC_INVALID', `${JSON.stringify(alias)} does not name a Node version.`, hint);
}

function ltsName({ lts = {} }: Manager, listing: Listing): string | false {
  return (
    listing.lts ?? Object.entries(lts).find(([, range]) => satisfies(listing.version, range))?.[0] ?? false
  );
}
