// `audit`: what is known against the managers and runtimes that run here.

import compare from 'semver/functions/compare.js';
import gt from 'semver/functions/gt.js';
import lt from 'semver/functions/lt.js';
import major from 'semver/functions/major.js';
import rcompare from 'semver/functions/rcompare.js';
import satisfies from 'semver/functions/satisfies.js';
import { uniqueBy } from '../../base/collections.js';
import { needsNetwork } from '../../base/error.js';
import { asOneLine } from '../../base/text.js';
import { ltsName } from '../../config/catalog/aliases.js';
import type { Tool } from '../../config/catalog/tool.js';
import { getTool, lineOf, NODE, pastEndOfLife } from '../../config/catalog/tool.js';
import { networkFor } from '../../download/network/network.js';
import type { Advisory, Severity } from '../../download/registry/advisories.js';
import { affects, findAdvisories, SEVERITIES } from '../../download/registry/advisories.js';
import { listReleases } from '../../download/registry/listings.js';
import type { Listing } from '../../download/registry/release.js';
import { releaseId } from '../../download/registry/release.js';
import { parseSpec } from '../../project/manifest/spec.js';
import type { Rules } from '../../resolve/choice/rules.js';
import { isCandidate, isOldEnough, rulesFor, runsOnNode } from '../../resolve/choice/rules.js';
import { nodeToChooseFor } from '../../resolve/node.js';
import type { Session } from '../../resolve/session.js';
import type { Subject, Unchecked } from './subjects.js';
import { findSubjects } from './subjects.js';

export interface AuditFinding extends Flaw {
  readonly name: string;
  readonly version: string;
  /** The file that names the release. */
  readonly path: string | null;
  /** The nearest release that is free of findings, and the command that moves there. */
  readonly fix: { readonly version: string; readonly command: string } | null;
}

interface Flaw {
  readonly kind: 'advisory' | 'deprecated' | 'security-release' | 'end-of-life';
  readonly severity: Severity;
  readonly title: string;
  readonly url: string | null;
}

export interface Audit {
  readonly findings: AuditFinding[];
  readonly checked: { name: string; version: string; path: string | null }[];
  readonly notChecked: Unchecked[];
}

/** A source that fails is an error, so that an empty list of findings can be trusted. */
export async function audit(session: Session): Promise<Audit> {
  const { subjects, unchecked } = await findSubjects(session);
  const findings: AuditFinding[] = [];
  const verdicts = new Map<string, ReleaseVerdict>();
  for (const subject of subjects) {
    const { name, version, path = null } = subject;
    const verdict = verdicts.get(releaseId(subject)) ?? (await examine(subject).catch(needsNetwork));
    verdicts.set(releaseId(subject), verdict);
    const fix = verdict.fixedIn
      ? { version: verdict.fixedIn, command: subject.commandFor(verdict.fixedIn) }
      : null;
    findings.push(...verdict.flaws.map((flaw) => ({ name, version, path, ...flaw, fix })));
    unchecked.push(...verdict.gaps.map((reason) => ({ name, version, reason })));
  }
  return {
    findings: findings.sort((a, b) => SEVERITIES.indexOf(b.severity) - SEVERITIES.indexOf(a.severity)),
    checked: subjects.map(({ name, version, path = null }) => ({ name, version, path })),
    notChecked: uniqueBy(unchecked, (item) => JSON.stringify(item)),
  };
}

interface ReleaseVerdict {
  readonly flaws: Flaw[];
  readonly fixedIn: string | undefined;
  /** What has no source. */
  readonly gaps: string[];
}

async function examine({ session, name, version }: Subject): Promise<ReleaseVerdict> {
  const tool = getTool(name);
  const rules = await rulesFor(session, {
    tool,
    label: name,
    ranges: [],
    node: await nodeToChooseFor(session, parseSpec(name)),
  });
  // Yarn 1 and later Yarns are published apart, and neither is a fix for the other.
  const { defaultLine } = tool;
  const line = !defaultLine
    ? '*'
    : satisfies(version, defaultLine.range)
      ? defaultLine.range
      : `>${defaultLine.range}`;
  const published = await listReleases(session, tool, line, { withTimes: rules.age !== undefined });
  const listed = published.find((release) => release.version === version);
  const packageName = tool === NODE ? undefined : (lineOf(name, version)?.package ?? (tool.runtime && name));
  const advisoriesOf = async (versions: string[]): Promise<Advisory[]> =>
    packageName && versions.length > 0
      ? findAdvisories(await networkFor(session, name), packageName, versions)
      : [];

  const flaws = flawsIn(tool, listed ?? { version }, published, await advisoriesOf([version]));
  const gaps = [
    !listed && 'The source does not list it, so it is not known whether it is deprecated.',
    !packageName && tool !== NODE && 'It is in no package, so it has no advisories.',
    tool === NODE &&
      published.every(({ security }) => security === undefined) &&
      'This source does not say which are security releases.',
    tool === NODE &&
      !tool.runtime?.endOfLife?.[major(version)] &&
      'This packbridge does not know its end of life.',
  ].filter((gap) => gap !== false);
  if (flaws.length === 0) return { flaws, fixedIn: undefined, gaps };

  // The endpoint answers only for the versions that it is asked about.
  const candidates = published.filter(
    (release) => isCandidate(rules, release) && isOldEnough(rules, release),
  );
  const advisories = await advisoriesOf(candidates.map((release) => release.version));
  const sound = candidates.filter((release) => flawsIn(tool, release, published, advisories).length === 0);
  return { flaws, fixedIn: nearest(rules, version, sound), gaps };
}

function flawsIn(
  tool: Tool,
  { version, deprecated }: Listing,
  published: readonly Listing[],
  advisories: readonly Advisory[],
): Flaw[] {
  const flaws = advisories
    .filter((advisory) => affects(advisory, version))
    .map(
      ({ severity, title, url }): Flaw => ({
        kind: 'advisory',
        severity,
        title: asOneLine(title),
        url: url ? asOneLine(url) : null,
      }),
    );
  if (deprecated)
    flaws.push({
      kind: 'deprecated',
      severity: 'moderate',
      title: `Deprecated: ${asOneLine(deprecated)}`,
      url: null,
    });

  const [fixed] = published
    .filter(
      (other) => other.security && major(other.version) === major(version) && gt(other.version, version),
    )
    .sort((a, b) => rcompare(a.version, b.version));
  const { title, releaseNotes, schedule = null } = tool.runtime ?? {};
  if (fixed) {
    const url = releaseNotes?.replace('{version}', fixed.version) ?? null;
    flaws.push({
      kind: 'security-release',
      severity: 'high',
      title: `${title} ${fixed.version} is a later security release.`,
      url,
    });
  }
  const date = pastEndOfLife(tool, version);
  if (date)
    flaws.push({
      kind: 'end-of-life',
      severity: 'high',
      title: `${title} ${major(version)} reached its end of life on ${date}.`,
      url: schedule,
    });
  return flaws;
}

/** The lowest newer release, else the highest older one. It should run on this Node, and have long-term support if it is of another major version. */
function nearest(rules: Rules, version: string, sound: readonly Listing[]): string | undefined {
  const isSupported = (release: Listing): boolean =>
    !rules.tool.runtime?.lts ||
    major(release.version) === major(version) ||
    ltsName(rules.tool, release) !== false;
  const preferred = sound.filter((release) => runsOnNode(rules, release) && isSupported(release));
  const versions = (preferred.length > 0 ? preferred : sound).map((release) => release.version).sort(compare);
  const [newer, older] = [
    versions.find((other) => gt(other, version)),
    versions.findLast((other) => lt(other, version)),
  ];
  // Within one major version, going back is the smaller step.
  return older && major(older) === major(version) && (!newer || major(newer) !== major(version))
    ? older
    : (newer ?? older);
}
