// The one answer to "which Node, and why". Shims, `info`, `which`, `exec`, `shell` and `doctor` all ask here.

import { basename, dirname, join } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import { IS_WINDOWS } from '../base/environment.js';
import { fallBackTo } from '../base/error.js';
import { distFile } from '../base/installation.js';
import type { InheritedNode } from '../base/private-variables.js';
import { BUNDLED, findRuntime, NODE } from '../config/catalog/tool.js';
import type { Context } from '../config/context.js';
import { installedNode } from '../config/npm-layout.js';
import { isInWorkspace } from '../project/manifest/project.js';
import { parseSpec, type Spec } from '../project/manifest/spec.js';
import { type Entry, fileOf } from '../store/cache/entry.js';
import type { ManagersNode } from './choice/rules.js';
import { resolveDefault } from './default.js';
import { enginesRange } from './default-release.js';
import { needsOfCommand } from './global-command.js';
import { installResolved } from './install-resolved.js';
import { resolveOnBothSides } from './merge.js';
import type { ResolvePinOptions } from './pin.js';
import { findRequest, INHERITED_REASON, inheritance, usersOverride } from './request.js';
import type { Resolution, RuntimeResolution } from './resolution.js';
import { pinnedRuntime, requestedRuntime } from './runtime.js';
import type { Session } from './session.js';
import { ignoringOutdatedLock } from './session.js';
import { resolveSpec } from './spec.js';

export type ChosenNode = RuntimeResolution & {
  /** False without `enable node`. A manager then runs on whichever Node was started, as under Corepack. */
  readonly followsPins: boolean;
  /** A function, because asking for the installed Node's version ties a launch record to it. */
  version(): string;
};

/** A chosen Node that is on this machine, with what its scripts inherit: its scope and its folders on PATH. */
export type ReadyNode = ChosenNode & InheritedNode & { readonly entry?: Entry };

interface NodeQuestion extends ResolvePinOptions {
  /**
   * Who will run on it. A `manager` follows pins only after `enable node`, and `npm` as Node's companion always.
   * In a script, both take their folder's pin, while `node` itself keeps the Node of that script's manager.
   */
  readonly user?: 'manager' | 'npm' | 'node';
  /** What the command line has, such as `node@22`. */
  readonly spec?: Spec;
  /** The first argument of `node`, if that may be a global command. */
  readonly script?: string | undefined;
}

const BARE_NODE: Spec = { name: NODE.name, kind: 'any', value: '' };

export function chooseNode(session: Session, question: NodeQuestion = {}): Promise<ChosenNode> {
  return resolveOnBothSides(session, (side) => findNode(side, question));
}

async function findNode(session: Session, question: NodeQuestion): Promise<ChosenNode> {
  const { inputs } = session;
  const { user = 'manager', spec = BARE_NODE, script } = question;
  if (user === 'manager' && !followsNodePins(session)) {
    const reason = { kind: 'default', text: '`enable node` has not been run' } as const;
    return { reason, followsPins: false, version: () => inputs.startedVersion() };
  }
  const request = await findRequest(session, spec);
  const { scope } = inheritance(session).node ?? {};
  // In a workspace's script, `node` goes by the pin of the script's package, and ignores the manager's Node.
  const inherited = scope === 'members' && user === 'node' ? undefined : inheritedNode(session);
  const keepsInherited = user === 'node' && inherited && (!request || request.scope === 'project');
  const forFolder = keepsInherited
    ? inherited
    : ((request && (await requestedRuntime(session, NODE, request, question))) ??
      (await pinnedRuntime(session, NODE, question)) ??
      inherited ??
      (await defaultNode(session, question)));
  const resolution =
    script && request?.scope !== 'call' ? await forGlobalCommand(session, forFolder, script) : forFolder;
  const version = (): string =>
    resolution.release?.version ?? installedNode(inputs)?.version() ?? inputs.ownNode().version;
  return { ...resolution, followsPins: true, version };
}

/** Whether managers follow Node pins: after `enable node`, under `exec`, or when the user's override names a Node. */
export function followsNodePins(session: Session): boolean {
  return Boolean(
    inheritance(session).node ?? session.inputs.enabledIn(NODE.name) ?? usersOverride(session, NODE.name),
  );
}

/** Downloads a chosen Node if need be, and says what its scripts need to keep it. */
export async function prepareNode(session: Session, node: ChosenNode): Promise<ReadyNode> {
  if (!node.followsPins) return { ...node, scope: 'none', addedToPath: [] };
  const entry =
    node.release && !node.local ? (await installResolved(session, node, 'any-cache')).entry : undefined;
  const file = entry ? fileOf(entry, NODE.name).file : localFileOf(session, node);
  if (!file) return { ...node, scope: 'scripts', addedToPath: [] };
  // Our launchers come before the distribution's own `npm` and `corepack`, which would write into the cache.
  const addedToPath = [distFile('bin', BUNDLED), dirname(file)];
  return { ...node, entry, scope: 'scripts', program: { version: node.version(), file }, addedToPath };
}

/** The same for a manager. In a workspace, `node` in its scripts is our launcher, which gives each member its own Node. */
export async function prepareManagersNode(session: Session, node: ChosenNode): Promise<ReadyNode> {
  const ready = await prepareNode(session, node);
  if (!ready.followsPins || !isInWorkspace(session.inputs)) return ready;
  return { ...ready, scope: 'members', addedToPath: [distFile('bin', NODE.name), ...ready.addedToPath] };
}

/** The program of a Node that needs no download. `undefined` if it is the installed one, and PATH leads to it. */
export function localFileOf({ inputs }: Context, { local }: ChosenNode): string | undefined {
  if (local && !local.isInstalled) return local.file;
  const installed = inputs.installed(NODE.name);
  if (!installed) return inputs.ownNode().file;
  // As from cron, a shim may be called with a PATH that lacks its folder, and so the Node that it replaced.
  const isReplaced = basename(installed) !== NODE.name && !IS_WINDOWS;
  return isReplaced && inputs.installed(NODE.name, false) !== installed ? installed : undefined;
}

/** A chosen Node with its version and its file, also where it is simply the installed one. */
export function describeNode({ inputs }: Context, node: ChosenNode): Resolution {
  if (node.release) return node;
  const file = inputs.installed(NODE.name) ?? inputs.ownNode().file;
  return {
    release: { name: NODE.name, version: node.version() },
    reason: node.reason,
    local: { file, isInstalled: true },
  };
}

/** pnpm links its own `devEngines.runtime` here, and managers put that folder first on a script's PATH. */
export const NODE_OF_SCRIPTS = join('node_modules', '.bin', IS_WINDOWS ? 'node.exe' : 'node');

/** Says so if such a Node is another than the chosen one. */
export function shadowingNode(
  session: Session,
  node: ChosenNode,
): { message: string; remedy: string } | undefined {
  const [link] = session.project.files(NODE_OF_SCRIPTS);
  const version = link && /\d+\.\d+\.\d+/.exec(session.inputs.ask(link, ['--version']).stdout)?.[0];
  if (!version || version === node.version()) return undefined;
  return {
    message: `${link} is Node ${version}, and comes first on PATH in scripts, so they do not get Node ${node.version()}.`,
    remedy: "Remove that file, or change the version that the project's manager installs there.",
  };
}

/** With `COREPACK_ENABLE_ENGINES_NODE=1`, a default outside the project's `engines.node` gives way to a Node inside it. */
async function defaultNode(session: Session, options: ResolvePinOptions): Promise<RuntimeResolution> {
  const range = session.settings.enginesNode && enginesRange(session, NODE.name);
  const usual = await resolveDefault(session, NODE, options);
  if (!range || isIn(session, usual, range)) return usual;
  const reason = { kind: 'default', text: `the project's "engines.node" asks for ${range}` } as const;
  const installed = options.download ? undefined : 'always';
  const { local, ...release } = await resolveSpec(
    session,
    { name: NODE.name, kind: 'range', value: range },
    { ...options, installed },
  );
  return { release, local, reason };
}

function isIn({ inputs }: Session, { release }: RuntimeResolution, range: string): boolean {
  return satisfies(release?.version ?? installedNode(inputs)?.version() ?? '', range, {
    includePrerelease: true,
  });
}

/** The Node of the manager whose script is running. */
function inheritedNode(session: Session): RuntimeResolution | undefined {
  const { scope, program } = inheritance(session).node ?? {};
  const reason = { kind: 'requested', text: INHERITED_REASON } as const;
  if (!scope || scope === 'none') return undefined;
  if (!program) return { reason };
  const { version, file } = program;
  return session.inputs.isFile(file)
    ? { release: { name: NODE.name, version }, reason, local: { file, isInstalled: false } }
    : undefined;
}

/** A global command runs on the project's Node if it can. Else the default or the installed one serves, if that fits. */
async function forGlobalCommand(
  session: Session,
  forFolder: RuntimeResolution,
  script: string,
): Promise<RuntimeResolution> {
  const { engines, major } = needsOfCommand(session, script);
  const required = major ? `${major}.x` : forFolder.release && engines;
  if (!required) return forFolder;
  const fits = (candidate: RuntimeResolution): boolean => isIn(session, candidate, required);
  if (fits(forFolder)) return forFolder;
  const reason = { kind: 'default', text: `${script} needs Node ${required}` } as const;
  const fitting = [await resolveDefault(session, NODE), { reason }].find(fits);
  if (fitting || !major) return fitting ?? forFolder;
  return { release: await resolveSpec(session, parseSpec(`node@${major}`)), reason };
}

/** The Node that a command should choose a release of `spec` for, if there is a choice. A broken pin for Node does not stop that command. */
export async function nodeToChooseFor(
  session: Session,
  { name, kind }: Spec,
): Promise<ManagersNode | undefined> {
  if (findRuntime(name) || kind === 'version' || kind === 'url') return undefined;
  return chooseNode(ignoringOutdatedLock(session)).catch(fallBackTo(undefined));
}
