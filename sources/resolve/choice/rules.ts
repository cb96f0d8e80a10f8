import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';
import type { Platform } from '../../config/catalog/platform.js';
import { lineOf, type Tool } from '../../config/catalog/tool.js';
import type { Listing, Release } from '../../download/registry/release.js';

/** The releases that would do. */
export interface VersionQuery {
  readonly tool: Tool;
  /** How it was written, for errors. */
  readonly label: string;
  /** A release must be in every one. */
  readonly ranges: readonly string[];
  /** A Node that the release must run on. */
  readonly node?: ManagersNode | undefined;
  /** For another machine than this one. */
  readonly platform?: Platform | undefined;
}

/** As much of a `ChosenNode` as a query needs. */
export interface ManagersNode {
  /** Unset for the installed Node. */
  readonly release?: Release | undefined;
  version(): string;
}

export function satisfiesQuery(query: VersionQuery, listing: Listing): boolean {
  return isInRanges(query, listing.version) && runsOnNode(query, listing);
}

export function runsOnNode({ tool, node }: VersionQuery, { version, node: required }: Listing): boolean {
  // A native manager does not run on Node. Reading the installed Node's version would make every warm start launch
  // Node to check it.
  const isNative = node && !node.release && lineOf(tool.name, version)?.executable;
  return !node || !required || Boolean(isNative) || runsOn(node.version(), required);
}

/** Whether a Node version meets an `engines.node`. One that is missing or no range excludes nothing. */
export function runsOn(node: string, required: string | undefined): boolean {
  return !required || !validRange(required) || satisfies(node, required, { includePrerelease: true });
}

/** A prerelease is in a range only if the first range asks for one. */
export function isInRanges({ ranges }: VersionQuery, version: string): boolean {
  const [first = '*', ...others] = ranges;
  return (
    satisfies(version, first) &&
    others.every((range) => satisfies(version, range, { includePrerelease: true }))
  );
}
