import { isUtf8 } from 'node:buffer';
import { rmSync, utimesSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { messageOf, systemCode } from '../base/error.js';
import { makeFolder, uniqueSuffix, writeAtomically } from '../base/files.js';
import type { Observation } from '../base/inputs.js';
import { distFile, PACKAGE_ROOT } from '../base/installation.js';
import { namesIn } from '../base/stat.js';
import { programsOf } from '../cache/entry.js';
import { type Context, debug } from '../settings/context.js';
import type { Planned } from './planner.js';
import { type Check, type LaunchRecord, recordPath, recordsFolder } from './record.js';
import { renderRecord } from './record-shell.js';

/** Up to this size the shell reads a file faster than it starts `cmp`. */
const INLINE_BYTES = 8 * 1024;

/** Records hold copies of a user's files. */
const PRIVATE_FILE = 0o600;
const PRIVATE_FOLDER = 0o700;

/** Stores the decision that a session made. Where it cannot be stored, the next run decides again. */
export function saveRecord(
  context: Context,
  command: string,
  { plan, entries }: Planned,
  resolutionArgs: string[],
): void {
  const { inputs, env, cwd } = context;
  // These two are what tells one packbridge from the next, and a run that wants to see the reasoning.
  inputs.read(distFile('build-id'));
  inputs.variable('DEBUG');
  const path = recordPath(env, cwd, command);
  try {
    makeFolder(dirname(recordsFolder(env, cwd)));
    makeFolder(dirname(path), PRIVATE_FOLDER);
    for (const name of namesIn(dirname(path)).filter((file) => file.startsWith(`${basename(path)}.`))) {
      rmSync(join(dirname(path), name), { force: true });
    }
    const record: LaunchRecord = {
      root: PACKAGE_ROOT,
      node: process.version,
      variables: Object.fromEntries([...inputs.variables].map(([name, value]) => [name, value ?? null])),
      resolutionArgs,
      checks: [
        ...withoutImplied(inputs.observations).map((observation) => checkFor(observation, path)),
        ...entries.flatMap(programsOf).map((program) => ({ kind: 'program', path: program }) as const),
      ],
      plan,
    };
    writeAtomically(`${path}.json`, JSON.stringify(record), PRIVATE_FILE);
    // A script for this Node gains nothing from the shell's help, since Node has to start anyway.
    const savesNode = plan.target.kind !== 'script' || plan.target.node !== undefined;
    if (savesNode && !inputs.nodeDependent && !IS_WINDOWS)
      writeAtomically(`${path}.sh`, renderRecord(record), PRIVATE_FILE);
    for (const { folder } of entries) utimesSync(folder, new Date(), new Date());
  } catch (error) {
    if (systemCode(error) === '') throw error;
    debug(context, `No launch record: ${messageOf(error)}`);
  }
}

function withoutImplied(observations: Observation[]): Observation[] {
  const read = new Set(observations.filter(({ kind }) => kind === 'content').map(({ path }) => path));
  return observations.filter(({ kind, path }) => kind !== 'size' || !read.has(path));
}

function checkFor(observation: Observation, recordBase: string): Check {
  if (observation.kind !== 'content') return observation;
  const { path, content } = observation;
  if (content.length <= INLINE_BYTES && isUtf8(content) && !content.includes(0))
    return { kind: 'text', path, text: content.toString() };
  // A new name each time, so that a rival's record never meets this copy.
  const copy = `${recordBase}.${uniqueSuffix()}.copy`;
  writeAtomically(copy, content, PRIVATE_FILE);
  return { kind: 'copy', path, copy };
}
