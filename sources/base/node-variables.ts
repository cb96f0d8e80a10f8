// The variables by which shims, packbridge and scripts tell each other about Nodes. None is a setting.

import type { Environment } from './environment.js';

/** Set by a shim that found that Node pinning is on, and inherited by scripts. */
export const NODE_PINNING = 'COREPACK_NODE_PINNING';

/** The Node that packbridge runs on, for scripts whose own `node` is a pinned one. */
export const HOST_NODE = 'COREPACK_HOST_NODE';

/** Where a shim holds `NODE_OPTIONS` while packbridge decides which Node they are for. */
export const HELD_OPTIONS = 'COREPACK_NODE_OPTIONS';

/** The folder of the Node that ran `enable`, in case the one on PATH is too old. */
export const FIRST_NODE = 'COREPACK_FIRST_NODE';

/** Lists the folders whose `node` a shim has started, after a mark that tells a call which has come back. */
export const NODES_TRIED = 'COREPACK_NODES_TRIED';

/** Set by a Node that is too old for packbridge, as it hands over to a newer one. */
export const OLD_NODE = 'COREPACK_OLD_NODE';

/** Tells scripts which Node their manager runs on: `installed`, or the version and file of one that is first on PATH. */
export const INHERITED_NODE = 'COREPACK_INHERITED_NODE';

export const INSTALLED = 'installed';

export interface NodeProgram {
  readonly version: string;
  readonly file: string;
}

export function parseNodeProgram(text = ''): NodeProgram | undefined {
  const [, version, file] = /^(\d+\.\d+\.\d+\S*) (.+)$/s.exec(text) ?? [];
  return version && file ? { version, file } : undefined;
}

export function formatNodeProgram({ version, file }: NodeProgram): string {
  return `${version} ${file}`;
}

/** Those that are meant for packbridge's own start, and that no other program gets. */
export function dropStartVariables(env: Record<string, string | undefined>): void {
  for (const name of [NODES_TRIED, OLD_NODE, FIRST_NODE]) delete env[name];
}

/** The Node that was started for this call: this one, or an old one that handed over to it. */
export function startedNode(env: Environment): NodeProgram {
  return parseNodeProgram(env[OLD_NODE]) ?? { version: process.versions.node, file: process.execPath };
}
