// The words that nvm and similar tools take for a version, such as `lts/*`.

import compare from 'semver/functions/compare.js';
import major from 'semver/functions/major.js';
import satisfies from 'semver/functions/satisfies.js';
import { digString } from '../../base/json.js';
import type { Tool } from './tool.js';

/** A published release. `lts` is its long-term-support name, `false` for none, or unset if the source does not say. */
export interface ListedRelease {
  readonly version: string;
  readonly lts?: string | false | undefined;
}

const NO_VERSION = '<0.0.0';

/**
 * The range that an alias stands for, going by a list of releases: `lts/jod` gives `^22.11.0`. Without a list, it is
 * every version that the alias could stand for. A word that is no alias gives `undefined`.
 */
export function rangeOfAlias(tool: Tool, alias: string, list?: readonly ListedRelease[]): string | undefined {
  const { aliases, lts } = tool.runtime ?? {};
  const word = digString(aliases, alias.toLowerCase()) ?? alias.toLowerCase();
  if (word === '*') return word;
  const name = word.replace(/^lts[/-]/, '');
  const builtIn = digString(lts, name);
  if (!lts || builtIn || name === word || !/^(\*|-\d+|[a-z]+)$/.test(name)) return builtIn;

  const isName = /^[a-z]/.test(name);
  if (!list) {
    const newer = `>${Math.max(...Object.values(lts).map((range) => major(range.slice(1))))}`;
    return [...(isName ? [] : Object.values(lts)), newer].join(' || ');
  }
  const firsts = firstLtsReleases(tool, list).filter(
    (first, back) => name === '*' || name === `-${back}` || name === ltsName(tool, first),
  );
  return firsts.map(({ version }) => `^${version}`).join(' || ') || NO_VERSION;
}

export function ltsName({ runtime }: Tool, { version, lts }: ListedRelease): string | false {
  return (
    lts ?? Object.entries(runtime?.lts ?? {}).find(([, range]) => satisfies(version, range))?.[0] ?? false
  );
}

/** The first release with long-term support of each major version, the newest first. */
function firstLtsReleases(tool: Tool, list: readonly ListedRelease[]): ListedRelease[] {
  const supported = list
    .filter((release) => ltsName(tool, release))
    .sort((a, b) => compare(b.version, a.version));
  return [...new Map(supported.map((release) => [major(release.version), release])).values()];
}
