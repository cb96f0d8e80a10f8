import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';
import { startedNode } from '../base/node-variables.js';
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
  /** Gets all the published releases too, unless the choice is among cached ones. */
  readonly accepts?: ((listing: Listing, published?: readonly Listing[]) => boolean) | undefined;
  /** If any published release passes this too, the others are not chosen. */
  readonly prefers?: ((listing: Listing) => boolean) | undefined;
}

export function satisfiesQuery(
  context: Context,
  query: VersionQuery,
  listing: Listing,
  published?: readonly Listing[],
): boolean {
  return (
    isInRanges(query, listing.version) &&
    (query.accepts?.(listing, published) ?? true) &&
    runsOn(context, query.node, listing.node)
  );
}

export function runsOn(context: Context, node: string | undefined, required: string | undefined): boolean {
  if (!node || !required || !validRange(required)) return true;
  const runs = satisfies(node, required, { includePrerelease: true });
  // Another Node could decide otherwise, and the shim cannot tell which one is on PATH without starting it.
  if (node === startedNode(context.env).version)
    context.inputs[runs ? 'assumesNode' : 'nodeDependent'] = true;
  return runs;
}

/** A prerelease is in a range only if the first range asks for one. */
export function isInRanges({ ranges }: VersionQuery, version: string): boolean {
  const [first = '*', ...others] = ranges;
  return (
    satisfies(version, first) &&
    others.every((range) => satisfies(version, range, { includePrerelease: true }))
  );
}
