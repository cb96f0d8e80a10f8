import { join } from 'node:path';
import { type Environment, searchPath } from '../base/environment.js';
import { statOf } from '../base/stat.js';

/** Lies beside the `node` shim, so that finding one costs a `stat` for each folder and no read. */
export const NODE_SWITCH_FILE = '.packbridge-node';

/** Set by a shim that found the switch, and inherited by scripts. */
export const NODE_PINNING = 'COREPACK_NODE_PINNING';

/** The Node that packbridge runs on, for scripts whose own `node` is a pinned one. */
export const HOST_NODE = 'COREPACK_HOST_NODE';

/** Where a shim holds `NODE_OPTIONS` while packbridge decides which Node they are for. */
export const HELD_OPTIONS = 'COREPACK_NODE_OPTIONS';

/** Whether `enable node` is in force: its shim is on PATH, or in one of the given folders. */
export function isNodePinningOn(env: Environment, ...folders: string[]): boolean {
  return (
    env[NODE_PINNING] === '1' ||
    [...folders, ...searchPath(env)].some((folder) => statOf(join(folder, NODE_SWITCH_FILE)))
  );
}
