import { dirname, resolve } from 'node:path';
import type { Call } from '../base/call.js';
import { describeConflicts } from '../base/conflicts.js';
import { snapshotEnvironment } from '../base/environment.js';
import { Inputs } from '../base/inputs.js';
import type { Progress } from '../base/progress.js';
import type { Context } from '../config/context.js';
import { silenced, warn } from '../config/context.js';
import { readSettings } from '../config/settings/settings.js';
import { locateProject, type Project } from '../project/manifest/project.js';
import { managerPinsAmong, readManagerPlaces } from '../project/places/manifest-fields.js';
import type { Place } from '../project/places/place.js';
import { validated } from '../project/places/place.js';

/** One call's view of the world: its settings and its project. */
export interface Session extends Context {
  readonly project: Project;
  /** Another session, in this folder or another, which ends with this one. Outside a snapshot, it reads the files anew. */
  open(folder: string, unsaved?: Call['unsaved']): Promise<Session>;
  /** The same folder in a snapshot. Unset in a session that is in one. */
  readonly openSnapshot: (() => Promise<Session>) | undefined;
  /** The same folder as the other side of a merge has it. Unset in a session that is that other side. */
  readonly openTheirs: (() => Promise<Session>) | undefined;
}

export interface SessionOptions extends Call {
  /** Gives up at the first request, which is not the same as being told that the network is off. */
  readonly cacheOnly?: boolean;
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((progress: Progress) => void) | undefined;
  readonly confirm?: ((url: string) => Promise<boolean>) | undefined;
}

export async function withSession<Result>(
  options: SessionOptions,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const cleanUps: (() => Promise<unknown>)[] = [];
  try {
    const conflicts = options.conflicts ?? new Set<string>();
    const session = await openSession({ ...options, conflicts }, (cleanUp) => cleanUps.push(cleanUp));
    for (const warning of session.settings.warnings) warn(session, warning);
    const result = await work(session);
    // Whoever passes a set of conflicts in gives the one warning.
    if (conflicts.size > 0 && !options.conflicts)
      warn(session, `${describeConflicts([...conflicts])}. Finish the merge.`);
    return result;
  } finally {
    await Promise.all(cleanUps.map((cleanUp) => cleanUp()));
  }
}

async function openSession(options: SessionOptions, onClose: Session['onClose']): Promise<Session> {
  options.signal?.throwIfAborted();
  const inputs = new Inputs({ ...options, env: snapshotEnvironment(options.env) });
  const project = await locateProject(inputs);
  const settings = readSettings(inputs, project.top);
  const projectFolders = (): string[] => {
    const folders = project.manifests().map(({ folder }) => folder);
    if (folders.length > 0) return folders;
    return [settings.envFileOrigin?.project ? dirname(settings.envFileOrigin.source) : inputs.cwd];
  };
  return {
    open: (folder, unsaved = options.unsaved) =>
      openSession({ ...options, folder: resolve(inputs.cwd, folder), unsaved }, onClose),
    openSnapshot: options.snapshot
      ? undefined
      : () => openSession({ ...options, snapshot: new Map() }, onClose),
    openTheirs: options.side ? undefined : () => openSession({ ...options, side: 'theirs' }, onClose),
    env: inputs.env,
    settings,
    inputs,
    project,
    projectFolders,
    signal: options.cacheOnly ? AbortSignal.abort() : options.signal,
    report: options.onProgress ?? (() => {}),
    confirm: options.confirm ?? (async () => true),
    onClose,
  };
}

/**
 * The same session for work that covers a whole workspace. It and the sessions that it opens read each manifest, lock and
 * version file once, so they do not see what is written to those meanwhile.
 */
export async function snapshotOf(session: Session): Promise<Session> {
  const { settings, report, signal } = session;
  return session.openSnapshot ? { ...(await session.openSnapshot()), settings, report, signal } : session;
}

/** The pins of the nearest manifest that names a manager, one for each. A manifest that could not be read on the way to it is an error. */
export function managerPins(session: Session): Place[] {
  const { failure, pinned, skipped, manifests } = session.project;
  if (failure) throw failure;
  // With no pin, a broken manifest may be the project's own. Asking for all manifests keeps a record from serving such a folder.
  if (!pinned) void manifests();
  if (!pinned && skipped) throw skipped;
  return pinned ? managerPinsAmong(readManagerPlaces(session, pinned)).map(validated) : [];
}

/** For a command that is about to bring the lock up to date, so that what the lock lacks now is no fault. */
export function ignoringOutdatedLock(session: Session): Session {
  return { ...silenced(session), settings: { ...session.settings, frozenLockfile: false } };
}
