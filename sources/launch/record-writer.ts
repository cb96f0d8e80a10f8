import { isUtf8 } from 'node:buffer';
import { rmSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { messageOf, systemCode } from '../base/error.js';
import { makeFolder, uniqueSuffix, writeAtomically } from '../base/files.js';
import { ancestors } from '../base/folders.js';
import { distFile, PACKAGE_ROOT } from '../base/installation.js';
import { startedNode } from '../base/node-variables.js';
import type { Observation } from '../base/observation.js';
import { namesIn, realPath } from '../base/stat.js';
import { programsOf } from '../cache/entry.js';
import type { Decision } from '../plan/planned.js';
import { debug } from '../settings/context.js';
import { toolOfCommand } from '../tools/tool.js';
import type { Check } from './checks.js';
import { isNeutral } from './checks.js';
import { noteNewRecord } from './housekeeping.js';
import type { LaunchRecord, RecordKey } from './record.js';
import { checksumOf, recordPath } from './record.js';
import { renderRecord } from './record-shell.js';

/** Up to this size the shell reads a file faster than it starts `cmp`. */
const INLINE_BYTES = 8 * 1024;

/** Records hold copies of a user's files. */
const PRIVATE_FILE = 0o600;
const PRIVATE_FOLDER = 0o700;

/**
 * Stores a decision at the top of the folders that would all decide alike, so that one record serves a project.
 * Where it cannot be stored, the next run decides again.
 */
export async function saveDecision(
  key: RecordKey,
  decision: Decision,
  isMoved: boolean,
  decideIn: (folder: string) => Promise<Decision | undefined>,
): Promise<void> {
  const { inputs, cwd } = decision.session;
  if (!inputs.repeatable || (inputs.folderDependent && isMoved)) return;
  try {
    const folders = [...ancestors(cwd)];
    const below = inputs.folderDependent
      ? 0
      : folders.slice(0, -1).findIndex((folder) => !isNeutral(folder, inputs.searched));
    const anchor = folders.at(below) ?? cwd;
    const atAnchor = anchor === cwd ? decision : await decideIn(anchor);
    const isShared =
      atAnchor?.session.inputs.repeatable && JSON.stringify(atAnchor.plan) === JSON.stringify(decision.plan);
    const saved = isShared ? atAnchor : decision;
    // The nearest record is the one that is tried, so those on the way have to go.
    for (const folder of folders.slice(0, folders.indexOf(saved.session.cwd) + 1))
      removeRecord(recordPath(key, folder));
    const copied = writeRecord(key, saved).checks.reduce(
      (total, check) => total + (check.kind === 'copy' ? check.size : 0),
      0,
    );
    noteNewRecord(dirname(key.folder), copied);
  } catch (error) {
    if (systemCode(error) === '') throw error;
    debug(decision.session, `No launch record: ${messageOf(error)}`);
  }
}

function writeRecord(
  key: RecordKey,
  { session, plan, entries, resolutionArgs = [] }: Decision,
): LaunchRecord {
  const { inputs, cwd } = session;
  // These two are what tells one packbridge from the next, and a run that wants to see the reasoning.
  inputs.read(distFile('build-id'));
  inputs.variable('DEBUG');
  const path = recordPath(key, cwd);
  makeFolder(dirname(key.folder));
  makeFolder(dirname(path), PRIVATE_FOLDER);
  const record: LaunchRecord = {
    root: PACKAGE_ROOT,
    node: startedNode(key.env).version,
    variables: Object.fromEntries([...inputs.variables].map(([name, value]) => [name, value ?? null])),
    resolutionArgs,
    folderFlags: toolOfCommand(key.command)?.arguments?.folderFlags ?? [],
    script: key.script && realPath(key.script),
    searched: inputs.folderDependent ? undefined : inputs.searched,
    checks: [
      ...withoutImplied(inputs.observations).map((observation) => checkFor(observation, path)),
      ...entries.flatMap(programsOf).map((program) => ({ kind: 'program', path: program }) as const),
    ],
    plan,
    checksum: checksumOf(plan),
  };
  writeAtomically(`${path}.json`, JSON.stringify(record), PRIVATE_FILE);
  if (!IS_WINDOWS) {
    for (const check of record.checks) if (check.kind === 'modified') writeTimeFiles(path, check.time);
    // The shell cannot tell a Node's version, so it leaves a plan that rests on one for that Node to confirm.
    const needsNode = inputs.nodeDependent || (inputs.assumesNode && plan.target.kind === 'script');
    if (plan.target.kind === 'script' || !needsNode)
      writeAtomically(`${path}.sh`, renderRecord(record, needsNode), PRIVATE_FILE);
  }
  for (const { folder } of entries) utimesSync(folder, new Date(), new Date());
  return record;
}

function removeRecord(path: string): void {
  for (const name of namesIn(dirname(path))) {
    if (name.startsWith(`${basename(path)}.`)) rmSync(join(dirname(path), name), { force: true });
  }
}

/** The shell can only compare one file's time with another's, so a time is given by a file on each side of it. */
function writeTimeFiles(recordBase: string, time: number): void {
  for (const seconds of [time - 1, time + 1]) {
    const path = `${recordBase}.${seconds}.time`;
    writeFileSync(path, '', { mode: PRIVATE_FILE });
    utimesSync(path, new Date(), new Date(seconds * 1000));
  }
}

function withoutImplied(observations: Observation[]): Observation[] {
  const read = new Set(
    observations.filter(({ kind }) => kind === 'content' || kind === 'head').map(({ path }) => path),
  );
  return observations.filter(({ kind, path }) => kind !== 'size' || !read.has(path));
}

function checkFor(observation: Observation, recordBase: string): Check {
  if (!('content' in observation)) return observation;
  const { path, content } = observation;
  const isHead = observation.kind === 'head';
  if (content.length <= INLINE_BYTES && isUtf8(content) && !content.includes(0))
    return { kind: 'text', path, text: content.toString(), isHead };
  // A new name each time, so that a rival's record never meets this copy.
  const copy = `${recordBase}.${uniqueSuffix()}.copy`;
  writeAtomically(copy, content, PRIVATE_FILE);
  return { kind: 'copy', path, copy, size: content.length, isHead };
}
