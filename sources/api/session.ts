import { resolve } from 'node:path';
import { snapshotEnvironment } from '../base/environment.js';
import { type Session, type SessionOptions, withSession } from '../resolve/session.js';
import type { Options } from './types.js';

/** The CLI also knows how it was started, and may ask before a download. */
export type CallOptions = Options & Pick<SessionOptions, 'confirm' | 'shimFolder' | 'node'>;

export function sessionOptions(options: CallOptions): SessionOptions {
  const { cwd = '.', env = process.env, signal, onProgress, confirm, shimFolder, node } = options;
  return { cwd: resolve(cwd), env: snapshotEnvironment(env), signal, onProgress, confirm, shimFolder, node };
}

export function inSession<Result>(
  options: CallOptions,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  return withSession(sessionOptions(options), work);
}
