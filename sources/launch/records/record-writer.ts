import { isUtf8 } from 'node:buffer';
import { appendFileSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type Check, hasNoSearchedFile, testCheck } from '../../base/checks.js';
import { IS_WINDOWS } from '../../base/environment.js';
import { messageOf, systemCode } from '../../base/error.js';
import { evictToFit } from '../../base/eviction.js';
import { makeFolder, remove, removeFile, uniqueSuffix, writeAtomically } from '../../base/files.js';
import { ancestors } from '../../base/folders.js';
import type { Dependencies, Inputs, Observation } from '../../base/inputs.js';
import { distFile, PACKAGE_ROOT } from '../../base/installation.js';
import { fileSize, isWritable, namesIn, realPath, statOf } from '../../base/stat.js';
import { hasLoginInUrl } from '../../base/storable.js';
import { toolOfCommand } from '../../config/catalog/tool.js';
import { debug } from '../../config/context.js';
import { FORWARDERS, TOOL_LAUNCHERS } from '../../config/settings/cache-folders.js';
import { programsOf } from '../../store/cache/entry.js';
import type { PlanInSession } from '../plans/command-spec.js';
import { checksumOf, type LaunchRecord, type RecordKey, recordPath } from './record.js';
import { renderRecord } from './record-shell.js';

/**
 * Up to this size a file's content is written into the record, which the shell compares faster than it starts `cmp`.
 */
const INLINE_BYTES = 8 * 1024;

/** After this many new records, the old ones are looked through. */
const SWEEP_INTERVAL = 32;
const MOST_RECORDS = { files: 1000, bytes: 32 * 1024 * 1024 };

/** Records hold copies of a user's files. */
const PRIVATE_FILE = 0o600;
const PRIVATE_FOLDER = 0o700;

/**
 * Stores a launch record. It goes to the highest folder that has the same pins and settings as the working folder,
 * so that one record serves a whole project. `decideIn` plans again there, to be sure. If it cannot be stored, the
 * next run plans again.
 */
export async function saveRecord(
  key: RecordKey,
  decision: PlanInSession,
  { start, isMoved }: { start: string; isMoved: boolean },
  decideIn: (folder: string) => Promise<PlanInSession | undefined>,
): Promise<void> {
  const own = dependenciesOf(decision);
  if ('obstacle' in own) return debug(decision.session, `No launch record: ${own.obstacle}.`);
  if (hasLoginInUrl(JSON.stringify(decision.plan)))
    return debug(decision.session, 'No launch record: its plan holds a login.');
  const { searched } = own;
  if (!searched && isMoved) return;
  try {
    const folders = [...ancestors(start)];
    const top = searched
      ? (folders.slice(0, -1).find((folder) => !hasNoSearchedFile(folder, searched)) ?? folders.at(-1))
      : start;
    const atTop = top && top !== start ? await decideIn(top) : undefined;
    const shared =
      atTop && JSON.stringify(atTop.plan) === JSON.stringify(decision.plan) && dependenciesOf(atTop);
    const [anchor, dependencies] =
      top && shared && 'searched' in shared && shared.searched ? [top, shared] : [start, own];
    // A shim tries only the nearest record, so any between the working folder and the new one are removed.
    for (const folder of folders.slice(0, folders.indexOf(anchor) + 1)) removeRecord(recordPath(key, folder));
    writeRecord(key, anchor, decision, dependencies);
  } catch (error) {
    if (systemCode(error) === '') throw error;
    debug(decision.session, `No launch record: ${messageOf(error)}`);
  }
}

function dependenciesOf({ session: { inputs }, entries }: PlanInSession): ReturnType<Inputs['dependencies']> {
  // Two more inputs: the build's id outdates every record on an upgrade, and a new `DEBUG` has the reasons printed.
  inputs.readCopyable(distFile('build-id'));
  void inputs.env.DEBUG;
  for (const program of entries.flatMap(programsOf)) inputs.test('-x', program);
  return inputs.dependencies();
}

function writeRecord(
  key: RecordKey,
  anchor: string,
  { plan, entries, resolutionArgs = [] }: PlanInSession,
  { observations, ...dependencies }: Dependencies,
): void {
  const path = recordPath(key, anchor);
  makeFolder(dirname(key.folder));
  dropEarlierRecords(dirname(key.folder));

  makeFolder(dirname(path), PRIVATE_FOLDER);
  const record: LaunchRecord = {
    ...dependencies,
    root: PACKAGE_ROOT,
    resolutionArgs,
    folderFlags: toolOfCommand(key.command)?.arguments?.folderFlags ?? [],
    script: key.script && realPath(key.script),
    checks: withoutImplied(observations).flatMap((observation) => checksFor(observation, path)),
    plan,
    checksum: checksumOf(plan),
  };
  writeAtomically(`${path}.json`, JSON.stringify(record), PRIVATE_FILE);
  // The shell cannot tell a Node's version. It leaves such a record to Node, which can then run only a script itself.
  if (!IS_WINDOWS && (record.nodeVersion === undefined || plan.target.kind === 'script'))
    writeAtomically(`${path}.sh`, renderRecord(record, path, key.call), PRIVATE_FILE);
  for (const { folder } of entries) utimesSync(folder, new Date(), new Date());
  const copies = record.checks.map((check) =>
    check.kind === 'content' && 'size' in check.expected ? check.expected.size : 0,
  );
  noteNewRecord(
    dirname(key.folder),
    copies.reduce((total, size) => total + size, 0),
  );
}

/** Its presence says that the records beside it hold no text of settings files, as those of packbridge 1.2 and earlier may. */
const RECORDS_MARKER = 'records-2';

/** Deletes the records of earlier releases, if there are any. A cache that cannot be written keeps them. */
export function dropEarlierRecords(startup: string): void {
  if (statOf(join(startup, RECORDS_MARKER)) || !isWritable(startup)) return;
  try {
    for (const name of ['records', FORWARDERS]) remove(join(startup, name));
    writeFileSync(join(startup, RECORDS_MARKER), '');
  } catch (error) {
    if (systemCode(error) === '') throw error;
  }
}

/** Now and then, drops the least recently used records. A record that lacks a file only leads to a new plan. */
export function noteNewRecord(startup: string, bytes: number): void {
  const counter = join(startup, 'new-records');
  appendFileSync(counter, '.');
  if ((fileSize(counter) ?? 0) < SWEEP_INTERVAL && bytes < MOST_RECORDS.bytes / SWEEP_INTERVAL) return;
  remove(counter);
  evictToFit(
    ['records', FORWARDERS, TOOL_LAUNCHERS].map((name) => join(startup, name)),
    MOST_RECORDS,
  );
}

function removeRecord(path: string): void {
  for (const name of namesIn(dirname(path))) {
    if (name.startsWith(`${basename(path)}.`)) removeFile(join(dirname(path), name));
  }
}

/**
 * Drops the check that a file exists where another check reads or runs that file. Each check slows every warm start.
 */
function withoutImplied(observations: readonly Observation[]): Observation[] {
  const read = observations.flatMap((seen) =>
    seen.kind === 'bytes' || seen.kind === 'checksum' || seen.kind === 'lines' ? seen.path : [],
  );
  const run = observations.flatMap((seen) =>
    seen.kind === 'test' && seen.test[0] === '-x' && seen.result ? seen.test[1] : [],
  );
  return observations.filter((seen) => {
    if (seen.kind !== 'test' || seen.test[0] !== '-f' || !seen.result) return true;
    return !read.includes(seen.test[1]) && !run.includes(seen.test[1]);
  });
}

/** `record` is the record's path without its ending. Files that a check needs are written beside it. */
function checksFor(observation: Observation, record: string): Check[] {
  switch (observation.kind) {
    case 'unwritten':
      return [testCheck(false, observation.path, '-nt', `${record}.json`)];
    case 'modified': {
      // `test` can only compare one file's time with another's, so a time is given by a file on each side of it.
      const [before = '', after = ''] = [observation.time - 1, observation.time + 1].map((seconds) => {
        const file = `${record}.${seconds}.time`;
        writeFileSync(file, '', { mode: PRIVATE_FILE });
        utimesSync(file, new Date(), new Date(seconds * 1000));
        return file;
      });
      return [
        testCheck(true, '-f', before),
        testCheck(true, observation.path, '-nt', before),
        testCheck(true, after, '-nt', observation.path),
      ];
    }
    case 'bytes': {
      const { path, content, isHead } = observation;
      if (content.length <= INLINE_BYTES && isUtf8(content) && !content.includes(0))
        return [{ kind: 'content', path, isHead, expected: { text: content.toString() } }];
      // The name is unique, so that a record which another process writes at the same time never refers to this
      // copy.
      const copy = `${record}.${uniqueSuffix()}.copy`;
      writeAtomically(copy, content, PRIVATE_FILE);
      return [{ kind: 'content', path, isHead, expected: { copy, size: content.length } }];
    }
    default:
      return [observation];
  }
}
