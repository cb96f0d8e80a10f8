import { resolve } from 'node:path';
import { type Session, type SessionOptions, withSession } from '../resolve/session.js';
import type { Options } from './types.js';

/** The CLI may also ask before a download. */
export type CallOptions = Options & Pick<SessionOptions, 'confirm'>;

export function sessionOptions({
  cwd = '.',
  env = process.env,
  signal,
  onProgress,
  confirm,
}: CallOptions): SessionOptions {
  return { cwd: resolve(cwd), env, signal, onProgress, confirm };
}

export function inSession<Result>(
  options: CallOptions,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  return withSession(sessionOptions(options), work);
}
