import { describeConflicts } from '../../base/conflicts.js';
import { PackbridgeError } from '../../base/error.js';
import type { Session } from '../../resolve/session.js';
import { snapshotOf } from '../../resolve/session.js';
import { groupMembers } from '../members.js';
import { checkCache } from './cache.js';
import { type Finding, problem } from './finding.js';
import { checkGlobalPackages } from './global-packages.js';
import { checkPlaces } from './places.js';
import { checkEngines, checkLockfiles, checkPin, checkProjectLock, checkRegistry } from './project.js';
import { checkRuns } from './runs.js';
import { checkShims } from './shims.js';

const CHECKS: Record<string, (session: Session) => Promise<Finding[]>> = {
  shims: checkShims,
  pin: checkPin,
  versions: checkPlaces,
  lockfile: checkLockfiles,
  lock: checkProjectLock,
  cache: checkCache,
  globals: checkGlobalPackages,
  registry: checkRegistry,
  engines: checkEngines,
  runs: checkRuns,
  members: checkMembers,
  // Last, when the other checks have read every file.
  merge: checkMerge,
};

async function checkMerge({ inputs: { conflicts } }: Session): Promise<Finding[]> {
  const paths = [...conflicts];
  // This finding stands in for the warning that other commands end with.
  conflicts.clear();
  return paths.length > 0
    ? [
        problem(
          'merge-conflict',
          `${describeConflicts(paths)}.`,
          'Finish the merge. `packbridge lock` merges its own file.',
        ),
      ]
    : [];
}

/** The problems of a workspace's members. All that is well in them goes unsaid. */
async function checkMembers(session: Session): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { session: member, folders } of await groupMembers(session)) {
    const others = folders.length - 1;
    const suffix = ` The same holds for ${others === 1 ? folders[1] : `${others} other members`}.`;
    for (const finding of await diagnose(member, { pin: checkPin, runs: checkRuns })) {
      const isAboutMember = others > 0 && finding.message.includes(member.inputs.cwd);
      if (finding.level === 'problem')
        findings.push(isAboutMember ? { ...finding, message: finding.message + suffix } : finding);
    }
  }
  return findings;
}

/** Runs every check. One that fails is a finding itself. Each is said once, however many checks trip over it. */
export async function diagnose(session: Session, checks = CHECKS): Promise<Finding[]> {
  const findings: Finding[] = [];
  // One try is enough to tell, and someone is waiting.
  const hurried = { ...(await snapshotOf(session)), settings: { ...session.settings, retries: 0 } };
  for (const [name, check] of Object.entries(checks)) {
    try {
      findings.push(...(await check(hurried)));
    } catch (error) {
      if (!(error instanceof PackbridgeError)) throw error;
      findings.push(problem(`${name}-failed`, error.message, error.hint));
    }
  }
  // A later check may repeat a message, and add a sentence to it.
  const said = new Set<string>();
  return findings.filter(({ message }) => {
    const isRepeated = [...message.matchAll(/\.(?= |$)|$/g)].some(({ index, 0: dot }) =>
      said.has(message.slice(0, index + dot.length)),
    );
    said.add(message);
    return !isRepeated;
  });
}
