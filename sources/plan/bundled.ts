import { join } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';
import type { Entry } from '../cache/entry.js';
import type { Spec } from '../project/spec.js';
import { chooseCached } from '../resolve/choose.js';
import { resolveManager } from '../resolve/manager.js';
import { overrideFor } from '../resolve/override.js';
import { provide } from '../resolve/provide.js';
import { inheritedRuntime, resolveRuntime } from '../resolve/runtime.js';
import type { Session } from '../resolve/session.js';
import type { NpmPackage } from '../settings/npm-package.js';
import { bundledNpm, installedNpm } from '../settings/npm-package.js';
import { BUNDLED_FILES } from '../tools/bundled.js';
import { getTool, NODE } from '../tools/tool.js';
import type { ChosenNode } from './chosen-node.js';
import { provideNode, scriptOn } from './chosen-node.js';
import { nodeSurroundings } from './node-surroundings.js';
import type { Planned } from './planned.js';

/** `npm`, `npx` or `node-gyp` for the chosen Node, where npm's own shim is not enabled. No pin is enforced. */
export async function planBundled(session: Session, command: string): Promise<Planned> {
  // node-gyp has to build for the Node of the script that calls it, wherever the package lies.
  const inherited = command === 'node-gyp' ? inheritedRuntime(session, NODE) : undefined;
  const node = await provideNode(session, inherited ?? (await resolveRuntime(session, NODE)));
  const override = overrideFor(session, 'npm');
  const own = node.file || override ? undefined : session.inputs.installed(command);
  const entries = node.entry ? [node.entry] : [];
  // Another tool's shim for npm goes with that tool's Node.
  if (own && !installedNpm(session)) {
    return {
      plan: { ...nodeSurroundings(session, node), target: { kind: 'installed', name: command }, args: [] },
      entries,
      resolutionArgs: [],
    };
  }

  const { folder, version, entry } = await (override
    ? namedNpm(session, node, override)
    : fittingNpm(session, node));
  const target = scriptOn(session, node, { file: join(folder, BUNDLED_FILES[command] ?? '') });
  const surroundings = nodeSurroundings(session, node, {
    name: command === 'node-gyp' ? command : 'npm',
    version,
  });
  return {
    plan: { ...surroundings, target, args: [] },
    entries: entry ? [...entries, entry] : entries,
    resolutionArgs: [],
  };
}

type Npm = Omit<NpmPackage, 'node'> & { entry?: Entry };

async function namedNpm(session: Session, node: ChosenNode, spec: Spec): Promise<Npm> {
  const resolution = await resolveManager(session, spec, node.version, { projectIndependent: true });
  const { entry } = await provide(session, resolution, 'any-cache');
  return { folder: entry.folder, version: entry.version, entry };
}

/** The user's own npm if it supports the Node, else the one that came with that Node, else one from the registry. */
export async function fittingNpm(session: Session, node: ChosenNode): Promise<Npm> {
  const own = installedNpm(session);
  const fits = ({ node: range }: NpmPackage): boolean =>
    !range || !validRange(range) || satisfies(node.version, range, { includePrerelease: true });
  const local = own && (!node.file || fits(own)) ? own : node.file && bundledNpm(session.inputs, node.file);
  if (local) return local;

  const query = {
    tool: getTool('npm'),
    label: `npm for Node ${node.version}`,
    ranges: [],
    node: node.version,
  };
  const version =
    (await chooseCached(session, query)) ??
    (await (await import('../resolve/published.js')).bestUpToTag(session, query, 'latest'));
  const reason = { kind: 'latest', text: `it runs on Node ${node.version}` } as const;
  const { entry } = await provide(session, { release: { name: 'npm', version }, reason }, 'any-cache');
  return { folder: entry.folder, version, entry };
}
