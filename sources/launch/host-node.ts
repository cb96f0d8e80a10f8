// Which Node runs packbridge. A project may pin one that is too old for that.

import type { Context } from '../settings/context.js';

/** The Node that packbridge runs on, for scripts whose own `node` is a pinned one. */
const HOST_NODE = 'COREPACK_HOST_NODE';

/** Where a shim holds `NODE_OPTIONS` while packbridge decides which Node they are for. */
const HELD_OPTIONS = 'COREPACK_NODE_OPTIONS';

export function hostNode({ inputs }: Context): Record<string, string> {
  const inherited = inputs.variable(HOST_NODE);
  const host = inherited && inputs.size(inherited) ? inherited : process.execPath;
  inputs.size(host);
  return { [HOST_NODE]: host };
}

/** Says whether there were any to put back, which this Node then started without. */
export function restoreNodeOptions(): boolean {
  const held = process.env[HELD_OPTIONS];
  if (held === undefined) return false;
  process.env.NODE_OPTIONS = held;
  delete process.env[HELD_OPTIONS];
  return true;
}
