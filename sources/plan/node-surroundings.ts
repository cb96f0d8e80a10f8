import { dirname, join } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import { IS_WINDOWS, spelled } from '../base/environment.js';
import { distFile } from '../base/installation.js';
import { nodePrefix } from '../base/installed-node.js';
import { dig } from '../base/json.js';
import type { NodeProgram } from '../base/node-variables.js';
import {
  formatNodeProgram,
  HOST_NODE,
  INHERITED_NODE,
  INSTALLED,
  parseNodeProgram,
} from '../base/node-variables.js';
import type { Manifest } from '../project/manifest.js';
import { manifestsWith } from '../project/manifest.js';
import type { Release } from '../registry/release.js';
import type { Session } from '../resolve/session.js';
import { npmLocations } from '../settings/npm-prefix.js';
import { holdsSecret } from '../settings/origin.js';
import { BUNDLED } from '../tools/bundled.js';
import { lineOf } from '../tools/tool.js';
import type { ChosenNode } from './chosen-node.js';
import { followsNodePins } from './chosen-node.js';
import type { Surroundings } from './plan.js';

/** npm 11.2 began to warn of the first, and node-gyp 11 reads the second. */
const NODEDIR = 'npm_config_nodedir';
const PACKAGE_NODEDIR = 'npm_package_config_node_gyp_nodedir';

/** Settings by which addons are built for another runtime, or against headers of the user's choice. */
const BUILD_TARGETS = ['target', 'runtime', 'disturl', 'dist_url', 'dist-url', 'nodedir'];

const OTHER_RUNTIMES = ['electron', 'nw'];

/** Keeps npm's global prefix and settings where they were, since npm would look for both beside the pinned Node. */
export function npmVariables(session: Session): Surroundings['env'] {
  const { prefix, globalconfig } = npmLocations(session);
  return { npm_config_prefix: prefix, npm_config_globalconfig: globalconfig };
}

export function hostVariable({ inputs }: Session): Surroundings['env'] {
  const inherited = inputs.variable(HOST_NODE);
  const host = inherited && inputs.size(inherited) ? inherited : process.execPath;
  inputs.size(host);
  return { [HOST_NODE]: host };
}

/**
 * What makes a program and all its scripts use a chosen Node, with its npm and its headers, wherever they go.
 * `manager` is the one that is being started, if any.
 */
export function nodeSurroundings(
  session: Session,
  node: ChosenNode,
  manager?: Pick<Release, 'name' | 'version'>,
): Surroundings {
  if (!node.file && !followsNodePins(session)) return { env: {}, path: [] };
  const outer = parseNodeProgram(session.inputs.variable(INHERITED_NODE));
  const dropPath = outer && dirname(outer.file);
  const headers = headerVariables(session, node.file, outer, manager);
  if (!node.file)
    return { env: { ...headers, [INHERITED_NODE]: node.isPinned ? INSTALLED : null }, path: [], dropPath };

  const isOldYarn = manager && lineOf(manager.name, manager.version)?.ignoresNpmVariables;
  const env = {
    ...hostVariable(session),
    ...(isOldYarn ? prefixVariable(session) : npmVariables(session)),
    ...headers,
    [INHERITED_NODE]: formatNodeProgram({ version: node.version, file: node.file }),
  };
  // Our launchers come before the distribution's own `npm` and `corepack`, which would write into the cache.
  return { env, path: [distFile('bin', BUNDLED), dirname(node.file)], dropPath };
}

/** Points node-gyp at a Node's own headers, and away from those of an outer script's Node. */
export function headerVariables(
  session: Session,
  file: string | undefined,
  outer?: NodeProgram,
  manager?: Pick<Release, 'name' | 'version'>,
): Surroundings['env'] {
  const { inputs } = session;
  const given = [NODEDIR, PACKAGE_NODEDIR].map((name) => inputs.variable(spelled(name)));
  if (given.some((value) => value && value !== (outer && nodePrefix(outer.file)))) return {};
  const folder = file && nodePrefix(file);
  const hasHeaders =
    folder && !IS_WINDOWS && inputs.size(join(folder, 'include', 'node', 'node.h')) !== undefined;
  const nodedir = hasHeaders && !buildsForAnother(session) ? folder : null;
  const warnsOfNodedir = !manager || (manager.name === 'npm' && satisfies(manager.version, '>=11.2.0'));
  return { [NODEDIR]: warnsOfNodedir ? null : nodedir, [PACKAGE_NODEDIR]: nodedir };
}

/** `nodedir` outranks `--target`, so an addon for Electron would silently be built for Node. */
function buildsForAnother({ inputs, project, projectFolders }: Session): boolean {
  inputs.noteSearch({ ...manifestsWith(...OTHER_RUNTIMES.map((name) => `"${name}"`)), '.npmrc': [] });
  const isSetIn = (folder: string): boolean => {
    const lines = inputs.lines(join(folder, '.npmrc'), BUILD_TARGETS);
    if (holdsSecret(lines)) inputs.repeatable = false;
    return new RegExp(`^\\s*(${BUILD_TARGETS.join('|')})\\s*=`, 'm').test(lines);
  };
  const dependsOn = ({ data }: Manifest, name: string): boolean =>
    Boolean(dig(data, 'devDependencies', name) ?? dig(data, 'dependencies', name));
  return (
    ['target', 'runtime', 'disturl'].some((key) => inputs.variable(spelled(`npm_config_${key}`))) ||
    project.manifests.some((manifest) => OTHER_RUNTIMES.some((name) => dependsOn(manifest, name))) ||
    projectFolders.some(isSetIn)
  );
}

/** Build scripts read `PREFIX` too, so it is set only where there are global settings to find. */
function prefixVariable(session: Session): Surroundings['env'] {
  const { globalconfig } = npmLocations(session);
  const prefix = dirname(dirname(globalconfig));
  return session.inputs.size(globalconfig) && globalconfig === join(prefix, 'etc', 'npmrc')
    ? { PREFIX: prefix }
    : {};
}
