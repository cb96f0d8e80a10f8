// The variables and PATH that a program gets, so that its scripts find the same Node, npm and project tools.

import { dirname, join, resolve } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import { IS_WINDOWS, spelled } from '../../base/environment.js';
import { hasCode } from '../../base/error.js';
import { dig, digString } from '../../base/json.js';
import { INHERITED, type Inheritance } from '../../base/private-variables.js';
import { findTool, lineOf, NODE } from '../../config/catalog/tool.js';
import { warn } from '../../config/context.js';
import { nodePrefix, npmLocations } from '../../config/npm-layout.js';
import type { Release } from '../../download/registry/release.js';
import { findLock } from '../../project/lockfiles/packbridge-lock.js';
import type { Manifest } from '../../project/manifest/manifest.js';
import { toolManifests } from '../../project/manifest/project.js';
import { PNPM_NODE_SETTINGS, readPnpmSetting } from '../../project/places/text-files.js';
import { type ChosenNode, type ReadyNode, shadowingNode } from '../../resolve/node.js';
import { INHERITED_REASON, inheritance } from '../../resolve/request.js';
import type { Session } from '../../resolve/session.js';
import type { ScriptFiles } from '../loader/script.js';
import type { LaunchEnvironment, Script } from './launch-plan.js';

/**
 * Two names for node-gyp's `nodedir`. npm warns of the first from 11.2 on, and node-gyp reads the second from 11.4 on:
 * https://github.com/nodejs/node-gyp/pull/3196
 */
const NODEDIR = 'npm_config_nodedir';
const PACKAGE_NODEDIR = 'npm_package_config_node_gyp_nodedir';

/** Settings by which addons are built for another runtime, or against headers of the user's choice. */
const BUILD_TARGETS = ['target', 'runtime', 'disturl', 'dist_url', 'dist-url', 'nodedir'];

/**
 * Most managers set this variable to the package whose script they run. `pnpm exec` and Yarn 1 do not, so it is
 * unset first, or they would pass on an outer script's.
 */
const WITHOUT_OUTER_PACKAGE = { npm_package_json: null };

const OTHER_RUNTIMES = ['electron', 'nw'];

/**
 * Keeps npm's global prefix and settings where they were, since npm would look for both beside the pinned Node. See
 * `loadGlobalPrefix` in https://github.com/npm/cli/blob/latest/workspaces/config/lib/index.js
 */
export function npmVariables(session: Session): LaunchEnvironment['env'] {
  const { prefix, globalconfig } = npmLocations(session);
  return { npm_config_prefix: prefix, npm_config_globalconfig: globalconfig };
}

/**
 * What makes a program and all its scripts use a Node, with its npm and its headers, wherever they go. `manager` is the
 * one that is being started, if any, and `named` the versions that its command line has.
 */
export function environmentForNode(
  session: Session,
  { followsPins, scope, program, addedToPath }: ReadyNode,
  { manager, named }: { manager?: Pick<Release, 'name' | 'version'>; named?: Inheritance['named'] } = {},
): LaunchEnvironment {
  const inherited = inheritedVariable(session, {
    named,
    ...(followsPins && { node: { scope, program, addedToPath } }),
  });
  if (!followsPins) return { env: inherited, path: [] };
  const isOldYarn = manager && lineOf(manager.name, manager.version)?.ignoresNpmVariables;
  const env = {
    ...(program && (isOldYarn ? prefixVariable(session) : npmVariables(session))),
    ...headerVariables(session, program?.file, manager),
    ...(scope === 'members' && WITHOUT_OUTER_PACKAGE),
    ...inherited,
  };
  return { env, path: addedToPath, dropPath: inheritance(session).node?.addedToPath };
}

/** Adds to what this call has inherited. With nothing to add, the variable is left as it is. */
export function inheritedVariable(session: Session, { node, named }: Inheritance): LaunchEnvironment['env'] {
  if (!node && !named) return {};
  const outer = inheritance(session);
  return { [INHERITED]: JSON.stringify({ node: node ?? outer.node, named: { ...outer.named, ...named } }) };
}

/** How to start a script on a Node. */
export function scriptOn(
  { inputs }: Session,
  { followsPins, program }: ReadyNode,
  files: ScriptFiles,
): Script {
  return {
    kind: 'script',
    ...files,
    node: followsPins ? (program?.file ?? inputs.installed(NODE.name)) : undefined,
  };
}

/** Says so if a Node that the user asked for will not reach the scripts of `manager`. */
export function warnIfShadowed(session: Session, node: ChosenNode, manager?: Release): void {
  const isAsked = node.reason.kind === 'requested' && node.reason.text !== INHERITED_REASON;
  const shadow = isAsked && (shadowingNode(session, node) ?? pnpmsOwnNode(session, node, manager));
  if (shadow) warn(session, `${shadow.message} ${shadow.remedy}`);
}

/** Up to version 10, pnpm downloads the Node that its own settings name, and gives it to scripts. */
function pnpmsOwnNode(
  session: Session,
  node: ChosenNode,
  manager: Release | undefined,
): ReturnType<typeof shadowingNode> {
  if (manager?.name !== 'pnpm' || !(Number.parseInt(manager.version, 10) <= 10)) return undefined;
  const named = session.project
    .manifests()
    .flatMap(({ data, folder, path }) => [
      {
        version: digString(data, 'pnpm', 'executionEnv', 'nodeVersion'),
        where: `"pnpm.executionEnv" in ${path}`,
      },
      ...Object.entries(PNPM_NODE_SETTINGS).map(([file, key]) => {
        const place = readPnpmSetting(session, folder, file, key);
        return { version: place?.specs[0].value, where: place?.where };
      }),
    ])
    .find(({ version }) => version);
  if (!named || named.version === node.version()) return undefined;
  return {
    message: `${named.where} makes pnpm give scripts Node ${named.version}, so they do not get Node ${node.version()}.`,
    remedy: 'Move that version to `.nvmrc` or `devEngines.runtime`.',
  };
}

/** Points node-gyp at a Node's own headers, and away from those of an outer script's Node. */
export function headerVariables(
  session: Session,
  file: string | undefined,
  manager?: Pick<Release, 'name' | 'version'>,
): LaunchEnvironment['env'] {
  const { inputs } = session;
  const outer = inheritance(session).node?.program;
  const given = [NODEDIR, PACKAGE_NODEDIR].map((name) => inputs.env[spelled(name)]);
  if (given.some((value) => value && value !== (outer && nodePrefix(outer.file)))) return {};
  const folder = file && nodePrefix(file);
  const hasHeaders = folder && !IS_WINDOWS && inputs.isFile(join(folder, 'include', 'node', 'node.h'));
  const nodedir = hasHeaders && !buildsForAnother(session) ? folder : null;
  const warnsOfNodedir = !manager || (manager.name === 'npm' && satisfies(manager.version, '>=11.2.0'));
  return { [NODEDIR]: warnsOfNodedir ? null : nodedir, [PACKAGE_NODEDIR]: nodedir };
}

/** `nodedir` outranks `--target`, so an addon for Electron would silently be built for Node. */
function buildsForAnother({ inputs, env, project }: Session): boolean {
  const setting = new RegExp(`^\\s*(${BUILD_TARGETS.join('|')})\\s*=`, 'm');
  const dependsOn = ({ data }: Manifest, name: string): boolean =>
    Boolean(dig(data, 'devDependencies', name) ?? dig(data, 'dependencies', name));
  return (
    ['target', 'runtime', 'disturl'].some((key) => env[spelled(`npm_config_${key}`)]) ||
    OTHER_RUNTIMES.some((name) =>
      project.manifests(`"${name}"`).some((manifest) => dependsOn(manifest, name)),
    ) ||
    project.files('.npmrc').some((path) => setting.test(inputs.lines(path, BUILD_TARGETS)))
  );
}

/**
 * Yarn 1 finds the global `npmrc` only through `PREFIX`. Build scripts read that variable too, so it is set only if
 * there is such a file.
 */
function prefixVariable(session: Session): LaunchEnvironment['env'] {
  const { globalconfig } = npmLocations(session);
  const prefix = dirname(dirname(globalconfig));
  return session.inputs.isFile(globalconfig) && globalconfig === join(prefix, 'etc', 'npmrc')
    ? { PREFIX: prefix }
    : {};
}

/** Puts the project's tools on PATH. Corepack does not read their declarations, so a wrong one must not stop a manager. */
export async function environmentForTools(session: Session): Promise<LaunchEnvironment> {
  const none = { env: {}, path: [] };
  if (!session.settings.projectSpec) return none;
  try {
    const lock = await findLock(session);
    const memberFolders = Object.entries(lock?.folders ?? {}).flatMap(([key, entries]) =>
      lock && key !== '.' && Object.keys(entries).some((name) => !findTool(name))
        ? resolve(dirname(lock.path), key)
        : [],
    );
    if (memberFolders.length + toolManifests(session.project).length === 0) return none;
    const { memberToolFolders, toolFolders } = await import('./project-tools.js');
    const ofMembers = await memberToolFolders(session, memberFolders);
    return {
      env: ofMembers.length > 0 ? WITHOUT_OUTER_PACKAGE : {},
      path: [...ofMembers, ...(await toolFolders(session))],
    };
  } catch (error) {
    if (!hasCode(error, 'MANIFEST_INVALID', 'CACHE_UNWRITABLE', 'FILE_UNWRITABLE')) throw error;
    warn(session, `${error.message} The project's tools are not on PATH.`);
    return none;
  }
}
