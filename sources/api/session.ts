import { resolve } from 'node:path';
import { snapshotEnvironment } from '../base/environment.js';
import { NODE_PINNING } from '../base/node-variables.js';
import { type Session, type SessionOptions, withSession } from '../resolve/session.js';
import { isRuntimeEnabled } from '../shims/runtime-switch.js';
import { NODE } from '../tools/tool.js';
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
  const snapshot = snapshotEnvironment(env);
  if (isRuntimeEnabled(snapshot, NODE.name)) snapshot[NODE_PINNING] = '1';
  return { cwd: resolve(cwd), env: snapshot, signal, onProgress, confirm };
}

export function inSession<Result>(
  options: CallOptions,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  return withSession(sessionOptions(options), work);
}
