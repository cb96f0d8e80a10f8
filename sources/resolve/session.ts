import { dirname, resolve } from 'node:path';
import { type Environment, snapshotEnvironment } from '../base/environment.js';
import { Inputs } from '../base/inputs.js';
import type { Progress } from '../base/progress.js';
import { realPath } from '../base/stat.js';
import { type Pin, readPin } from '../project/pins.js';
import { locateProject, type Project } from '../project/project.js';
import type { Context } from '../settings/context.js';
import { readSettings } from '../settings/settings.js';

/** One call's view of the world: its settings and its project. */
export interface Session extends Context {
  readonly project: Project;
  /** Set while `packbridge.lock` is being written, so that pins are resolved without it. */
  readonly ignoresLock?: boolean;
  /** Set for `node` itself and what comes with it, which follow Node pins whether or not `enable node` was run. */
  readonly isForNode?: boolean;
}

export interface SessionOptions {
  readonly cwd: string;
  readonly env: Environment;
  /** Where the project is, when an option such as `--dir` says it is elsewhere. */
  readonly folder?: string | undefined;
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
  options.signal?.throwIfAborted();
  const env = snapshotEnvironment(options.env);
  const cwd = realPath(resolve(options.cwd, options.folder ?? '.'));
  const inputs = new Inputs(env);
  const project = await locateProject(inputs, cwd);
  const settings = readSettings(inputs, env, options.cwd, project.searched);
  const projectFolders = project.manifests.map(({ folder }) => folder);
  if (projectFolders.length === 0) {
    projectFolders.push(settings.envFileOrigin?.project ? dirname(settings.envFileOrigin.source) : cwd);
  }

  const cleanUps: (() => Promise<unknown>)[] = [];
  try {
    return await work({
      cwd,
      env,
      settings,
      inputs,
      project,
      projectFolders,
      signal: options.cacheOnly ? AbortSignal.abort() : options.signal,
      report: options.onProgress ?? (() => {}),
      confirm: options.confirm ?? (async () => true),
      onClose: (cleanUp) => cleanUps.push(cleanUp),
    });
  } finally {
    await Promise.all(cleanUps.map((cleanUp) => cleanUp()));
  }
}

/** The nearest pin. A manifest that could not be read on the way to it is an error. */
export function pinOf(session: Session): Pin | undefined {
  const { failure, pinned } = session.project;
  if (failure) throw failure;
  return pinned && readPin(session, pinned);
}

/** Runs `work` on a new look at the files, in this folder or another. */
export function reopen<Result>(
  session: Session,
  folder: string,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const { signal, report: onProgress, confirm, env, cwd } = session;
  return withSession({ cwd, env, folder, signal, onProgress, confirm }, work);
}
