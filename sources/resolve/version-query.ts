import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';
import type { Listing } from '../registry/listing.js';
import type { Context } from '../settings/context.js';
import type { Platform } from '../tools/platform.js';
import type { Tool } from '../tools/tool.js';

/** The releases that would do. */
export interface VersionQuery {
  readonly tool: Tool;
  /** How it was written, for errors. */
  readonly label: string;
  /** A release must be in every one. */
  readonly ranges: readonly string[];
  /** A Node version that the release must run on. */
  readonly node?: string | undefined;
  /** For another machine than this one. */
  readonly platform?: Platform | undefined;
  readonly accepts?: ((listing: Listing) => boolean) | undefined;
  /** If any published release passes this too, the others are not chosen. */
  readonly prefers?: ((listing: Listing) => boolean) | undefined;
}

export function satisfiesQuery(context: Context, query: VersionQuery, listing: Listing): boolean {
  return (
    isInRanges(query, listing.version) &&
    (query.accepts?.(listing) ?? true) &&
    runsOn(context, query.node, listing.node)
  );
}

export function runsOn(context: Context, node: string | undefined, required: string | undefined): boolean {
  if (!node || !required || !validRange(required) || satisfies(node, required, { includePrerelease: true }))
    return true;
  // Another Node would decide otherwise, and the shim cannot tell which one is on PATH without starting it.
  context.inputs.nodeDependent = true;
  return false;
}

/** A prerelease is in a range only if the first range asks for one. */
export function isInRanges({ ranges }: VersionQuery, version: string): boolean {
  const [first = '*', ...others] = ranges;
  return (
    satisfies(version, first) &&
    others.every((range) => satisfies(version, range, { includePrerelease: true }))
  );
}
