// Chooses among the cached releases, by what the source last said of them.

import type { Context } from '../../config/context.js';
import { warn } from '../../config/context.js';
import type { Listing } from '../../download/registry/release.js';
import { releaseId } from '../../download/registry/release.js';
import type { Entry } from '../../store/cache/entry.js';
import { requiredNodeOf } from '../../store/cache/entry.js';
import { cachedEntries } from '../../store/cache/lookup.js';
import { findReleaseFacts } from '../../store/cache/release-facts.js';
import type { Rules, VersionQuery } from './rules.js';
import { bestOf, flawsOf, isInRanges, isOldEnough, rulesFor } from './rules.js';

/** A cached release that needs no request: it meets every rule, or no release that the source has listed does better. */
export async function readyVersion(context: Context, query: VersionQuery): Promise<string | undefined> {
  const rules = await rulesFor(context, query);
  const best = await bestCached(context, rules);
  if (!best || flawsOf(rules, best) === 0) return best?.version;
  const listed = bestOf(rules, await findReleaseFacts(context, query.tool));
  const isTimeUnasked = !isOldEnough(rules, best) && best.published === undefined;
  if (!listed || isTimeUnasked || flawsOf(rules, listed) < flawsOf(rules, best)) return undefined;
  // A better release may be old enough tomorrow.
  if (rules.age) context.inputs.forbidRecord('it depends on the date');
  return acceptCached(context, rules, best);
}

/** The best cached release, flaws and all, for when the source cannot be asked. */
export async function bestCachedVersion(context: Context, query: VersionQuery): Promise<string | undefined> {
  const rules = await rulesFor(context, query);
  const best = await bestCached(context, rules);
  return best && acceptCached(context, rules, best);
}

/** `listings` are what the source has just said. Without them, what it said last counts. */
export async function bestCached(
  context: Context,
  rules: Rules,
  listings?: readonly Listing[],
): Promise<Listing | undefined> {
  const seen: Listing[] = [];
  let facts = listings;
  for await (const entry of cachedEntries(
    context,
    rules.tool.name,
    (version) => isInRanges(rules, version),
    rules.platform,
  )) {
    facts ??= await findReleaseFacts(context, rules.tool);
    const release = describeEntry(context, entry, facts);
    seen.push(release);
    if (release.published && !isOldEnough(rules, release))
      context.inputs.forbidRecord('it depends on the date');
    if (flawsOf(rules, release) === 0) break;
  }
  return bestOf(rules, seen);
}

export function describeEntry({ inputs }: Context, entry: Entry, facts: readonly Listing[]): Listing {
  const { version, marker } = entry;
  const listed = facts.find((release) => release.version === version);
  const deprecated = listed
    ? listed.deprecated
    : marker.packbridge?.deprecated
      ? 'It was when it was downloaded.'
      : undefined;
  return { version, node: requiredNodeOf(inputs, entry), published: listed?.published, deprecated };
}

/** An entry whose age is unknown stays usable. One that is known to be too young is refused only by packbridge's own setting. */
export function acceptCached(context: Context, rules: Rules, release: Listing): string | undefined {
  if (rules.age?.isStrict && release.published && !isOldEnough(rules, release)) return undefined;
  warnIfTooYoung(context, rules, release);
  return release.version;
}

export function warnIfTooYoung(context: Context, rules: Rules, release: Listing): void {
  if (isOldEnough(rules, release)) return;
  const id = releaseId({ name: rules.tool.name, version: release.version });
  const problem = release.published ? 'is younger than' : 'is not known to be as old as';
  warn(
    context,
    `${id} ${problem} ${rules.age?.source} asks for. It is used, since no older release for ${rules.label} can be had.`,
  );
}
