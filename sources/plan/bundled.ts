import { dirname, join } from 'node:path';
import { chooseNode, prepareManagersNode, prepareNode } from '../resolve/node.js';
import { resolveNpm } from '../resolve/npm.js';
import { provide } from '../resolve/provide.js';
import type { Session } from '../resolve/session.js';
import { BUNDLED_FILES } from '../tools/bundled.js';
import { nodeSurroundings, scriptOn, toolSurroundings, warnIfShadowed } from './node-surroundings.js';
import type { Plan } from './plan.js';
import { joinSurroundings } from './plan.js';
import type { Planned } from './planned.js';

/** `npm`, `npx` or `node-gyp` for the chosen Node, where npm's own shim is not enabled. No pin is enforced. */
export async function planBundled(session: Session, command: string): Promise<Planned> {
  // node-gyp has to build for the Node of the script that calls it, wherever the package lies.
  const node = await (command === 'node-gyp'
    ? prepareNode(session, await chooseNode(session, { user: 'node' }))
    : prepareManagersNode(session, await chooseNode(session, { user: 'npm' })));
  warnIfShadowed(session, node);
  const npm = await resolveNpm(session, node);
  const entry = npm.release && !npm.local ? (await provide(session, npm, 'any-cache')).entry : undefined;
  const folder = entry?.folder ?? (npm.local && dirname(dirname(npm.local.file)));
  const target: Plan['target'] = folder
    ? scriptOn(session, node, { file: join(folder, BUNDLED_FILES[command] ?? '') })
    : { kind: 'installed', name: command };
  const manager = npm.release && {
    name: command === 'node-gyp' ? command : 'npm',
    version: npm.release.version,
  };
  return {
    plan: {
      ...joinSurroundings(nodeSurroundings(session, node, { manager }), await toolSurroundings(session)),
      target,
      args: [],
    },
    resolution: npm,
    entries: [node.entry ?? [], entry ?? []].flat(),
    resolutionArgs: [],
  };
}
