// `migrate`: takes over the default Node and the global packages of nvm, fnm, Volta, asdf or mise.

import type { StdioOptions } from 'node:child_process';
import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import rcompare from 'semver/functions/rcompare.js';
import satisfies from 'semver/functions/satisfies.js';
import validVersion from 'semver/functions/valid.js';
import { type Environment, userFolder, withoutOnPath } from '../base/environment.js';
import { PackbridgeError } from '../base/error.js';
import { isInside } from '../base/folders.js';
import { Inputs } from '../base/inputs.js';
import { digString, parseObject } from '../base/json.js';
import { LIMITS } from '../base/limits.js';
import { mayCreateIn, realPath, statOf, visibleNamesIn } from '../base/stat.js';
import { bundledName, findTool, NODE, pureRuntime, TOOLS, type Tool } from '../config/catalog/tool.js';
import { warn } from '../config/context.js';
import {
  globalModules,
  globalPackages,
  npmLocations,
  OWN_PREFIX_HINT,
  packageNamesIn,
  TOOLING_PACKAGES,
} from '../config/npm-layout.js';
import { releaseId } from '../download/registry/release.js';
import { parseSpec } from '../project/manifest/spec.js';
import { rangeOf, validated } from '../project/places/place.js';
import { readToolVersions } from '../project/places/text-files.js';
import { readMise } from '../project/places/toml-files.js';
import { type Session, withSession } from '../resolve/session.js';
import { spawnCommand } from './calls.js';
import { installGlobally } from './installing.js';

/** What `migrate` takes over. */
interface Migration {
  readonly from: string;
  readonly root: string;
  readonly node: string;
  /** Global packages, as `name@version`. */
  readonly packages: string[];
  /** The package managers among them, and the tool's defaults for managers and other runtimes. They become defaults. */
  readonly managers: string[];
  /** Packages that `npm link` made, which no registry has. */
  readonly linked: string[];
  /** The global `npmrc` of that Node, if it has one. */
  readonly npmrc: string | undefined;
  /** Where the packages go. */
  readonly prefix: string;
  /** The mirror of Node's download site that the tool is set to use. */
  readonly mirror: string | undefined;
}

/** Reads another version manager's default Node and global packages. Without a name, that of the only one found. */
export async function planMigration(session: Session, name: string | undefined): Promise<Migration> {
  const { from, root, manager } = findVersionManager(session.env, name);
  const node = await defaultNode(session, from, root, manager);
  const nodePrefix = join(root, manager.nodes, manager.prefixOf(node));
  const prefixes = manager.packagePrefixes?.(session, root) ?? [nodePrefix];
  const all = prefixes
    .flatMap((prefix) =>
      globalPackages(session.inputs, prefix).map((item) => ({
        ...item,
        isLinked: lstatSync(join(globalModules(prefix), item.name)).isSymbolicLink(),
      })),
    )
    .filter((item) => !TOOLING_PACKAGES.includes(item.name));
  const published = all.filter(({ isLinked }) => !isLinked);
  const managers = new Map(
    published
      .filter((item) => findTool(item.name) && !pureRuntime(item.name))
      .map((item) => [item.name, item.version]),
  );
  for (const tool of manager.hasOtherTools ? TOOLS.filter((other) => other !== NODE) : []) {
    const version = await manager.defaultIn(session, root, tool);
    if (version && version !== 'system') managers.set(tool.name, version);
  }
  const npmrc = join(nodePrefix, 'etc', 'npmrc');
  const env = withoutVersionManager(session.env, root);
  const inputs = new Inputs({ env, cwd: session.inputs.cwd });
  const { prefix } = npmLocations({ ...session, env, inputs });
  const obstacle = prefixObstacle(root, prefix);
  if (obstacle) warn(session, `${obstacle} ${OWN_PREFIX_HINT}`);
  return {
    from,
    root,
    node,
    packages: published.filter((item) => !findTool(item.name) || pureRuntime(item.name)).map(releaseId),
    managers: [...managers].map(([name, version]) => releaseId({ name, version })),
    linked: all.filter(({ isLinked }) => isLinked).map((item) => item.name),
    npmrc: statOf(npmrc) && npmrc,
    prefix,
    mirror: manager.mirrorVariables.map((variable) => session.env[variable]).find(Boolean),
  };
}

/** Downloads the Node and the packages afresh, so that all is verified and none of the other tool's files is touched. */
export async function migrate(
  session: Session,
  { root, node, packages, managers, prefix, mirror }: Migration,
  stdio: StdioOptions,
): Promise<void> {
  const obstacle = packages.length > 0 && prefixObstacle(root, prefix);
  if (obstacle)
    throw new PackbridgeError('FILE_UNWRITABLE', obstacle, `${OWN_PREFIX_HINT} Then run this again.`);
  const env = {
    ...withoutVersionManager(session.env, root),
    COREPACK_NODE_MIRROR: session.settings.nodeMirror ?? mirror,
  };
  const options = { cwd: session.inputs.cwd, env, signal: session.signal, onProgress: session.report };
  await withSession(options, (there) =>
    installGlobally(there, [`node@${node}`, ...managers], { activate: true }),
  );
  if (packages.length === 0) return;
  const call = { ...options, env: { ...env, COREPACK_OVERRIDE: `node@${node}` } };
  const { exitCode } = await spawnCommand(
    bundledName('npm'),
    ['install', '--global', '--prefix', prefix, '--', ...packages],
    call,
    stdio,
  );
  if (exitCode === 0) return;
  const hint = `Node ${node} is your default now. Install the packages one by one: ${packages.join(' ')}`;
  throw new PackbridgeError('LAUNCH_FAILED', 'npm could not install the global packages.', hint);
}

function prefixObstacle(root: string, prefix: string): string | undefined {
  const problem = isInside(root, prefix)
    ? 'belongs to the other tool'
    : !mayCreateIn(globalModules(prefix)) && 'you cannot write';
  return problem ? `Global packages would go to ${prefix}, which ${problem}.` : undefined;
}

function findVersionManager(
  env: Environment,
  name: string | undefined,
): { from: string; root: string; manager: VersionManager } {
  const found = Object.entries<VersionManager>(VERSION_MANAGERS).flatMap(([from, manager]) => {
    const root = manager.roots(env).find((folder) => folder && statOf(join(folder, manager.nodes)));
    return root && from === (name ?? from) ? { from, root: realPath(root), manager } : [];
  });
  const [first, second] = found;
  if (first && !second) return first;
  if (second)
    throw new PackbridgeError(
      'USAGE',
      `There are Nodes of ${found.map(({ from }) => from).join(' and ')} here.`,
      `Name one, as in \`packbridge migrate ${second.from}\`.`,
    );
  throw new PackbridgeError(
    'NOT_FOUND',
    `No Node of ${name ?? Object.keys(VERSION_MANAGERS).join(', ')} was found.`,
    "If it is not in the usual folder, set that tool's own variable, such as NVM_DIR. `packbridge install -g node@24` sets a default.",
  );
}

/** The newest of the tool's own Nodes that its default stands for. */
async function defaultNode(
  session: Session,
  from: string,
  root: string,
  manager: VersionManager,
): Promise<string> {
  const written = await manager.defaultIn(session, root, NODE);
  const range = written && rangeOf({ specs: [parseSpec(`node@${written}`, `as the default of ${from}`)] });
  const installed = visibleNamesIn(join(root, manager.nodes)).flatMap((folder) => validVersion(folder) ?? []);
  const version =
    range &&
    (installed.sort(rcompare).find((candidate) => satisfies(candidate, range)) ?? validVersion(range));
  if (version) return version;
  throw new PackbridgeError(
    'PIN_MISSING',
    written
      ? `The default of ${from}, ${JSON.stringify(written)}, is none of its Nodes in ${root}.`
      : `${from} has no default Node.`,
    `Set a default in ${from} first, or choose one with \`packbridge install -g node@<version>\`.`,
  );
}

/** The environment as it will be once the other tool is gone. */
function withoutVersionManager(env: Environment, root: string): Environment {
  return withoutOnPath(env, (folder) => isInside(root, realPath(folder)));
}

/** Where another version manager keeps its Nodes, and which is its default. */
interface VersionManager {
  /** The folders that may be its root, the first that exists counting. */
  roots(env: Environment): (string | undefined)[];
  /** Below the root: the folder of all Nodes, and the way from there to one's prefix. */
  readonly nodes: string;
  prefixOf(version: string): string;
  /** The variables that name its mirror of Node's download site. */
  readonly mirrorVariables: readonly string[];
  /** Whether it has defaults for more than Node. */
  readonly hasOtherTools?: boolean;
  /** Its default for a tool, as it is written. */
  defaultIn(session: Session, root: string, tool: Tool): Promise<string | undefined>;
  /** The prefixes that hold global packages, if not the Node's own. */
  packagePrefixes?(session: Session, root: string): string[];
}

const LONGEST_ALIAS_CHAIN = 20;

const inHome = (env: Environment, route: string): string => join(userFolder(env), route);
const inData = (env: Environment, name: string): string =>
  join(env.XDG_DATA_HOME || inHome(env, '.local/share'), name);

export const VERSION_MANAGERS = {
  nvm: {
    roots: (env) => [
      env.NVM_DIR,
      inHome(env, '.nvm'),
      join(env.XDG_CONFIG_HOME || inHome(env, '.config'), 'nvm'),
    ],
    nodes: 'versions/node',
    mirrorVariables: ['NVM_NODEJS_ORG_MIRROR'],
    prefixOf: (version) => `v${version}`,
    async defaultIn(session, root) {
      let alias: string | undefined;
      for (let steps = 0; steps < LONGEST_ALIAS_CHAIN; steps++) {
        const next = textOf(session, join(root, 'alias', alias ?? 'default'))
          .split('\n')
          .map((line) => line.replace(/#.*/, '').trim())
          .find(Boolean);
        // nvm's files for `lts/…` name the newest published release, which need not be installed.
        if (!next || alias?.startsWith('lts/')) break;
        alias = next;
      }
      return alias;
    },
  },
  fnm: {
    roots: (env) => [
      env.FNM_DIR,
      inData(env, 'fnm'),
      inHome(env, '.fnm'),
      inHome(env, 'Library/Application Support/fnm'),
      env.APPDATA && join(env.APPDATA, 'fnm'),
    ],
    nodes: 'node-versions',
    mirrorVariables: ['FNM_NODE_DIST_MIRROR'],
    prefixOf: (version) => join(`v${version}`, 'installation'),
    defaultIn: async (_, root) =>
      /node-versions[\\/](v[^\\/]+)/.exec(realPath(join(root, 'aliases', 'default')))?.[1],
  },
  volta: {
    roots: (env) => [
      env.VOLTA_HOME,
      inHome(env, '.volta'),
      env.LOCALAPPDATA && join(env.LOCALAPPDATA, 'Volta'),
    ],
    nodes: 'tools/image/node',
    mirrorVariables: [],
    prefixOf: (version) => version,
    hasOtherTools: true,
    async defaultIn(session, root, tool) {
      const platform = parseObject(textOf(session, join(root, 'tools/user/platform.json')));
      return (
        digString(platform, 'node', tool === NODE ? 'runtime' : tool.name) ?? digString(platform, tool.name)
      );
    },
    packagePrefixes: ({ inputs }, root) =>
      packageNamesIn(inputs, join(root, 'tools/image/packages')).map((name) =>
        join(root, 'tools/image/packages', name),
      ),
  },
  asdf: {
    roots: (env) => [env.ASDF_DATA_DIR, inHome(env, '.asdf')],
    nodes: 'installs/nodejs',
    mirrorVariables: ['NODE_BUILD_MIRROR_URL', 'NODEJS_ORG_MIRROR'],
    prefixOf: (version) => version,
    hasOtherTools: true,
    defaultIn: async (session, _, tool) =>
      validated(readToolVersions(session, userFolder(session.env), tool))?.specs[0].value,
  },
  mise: {
    roots: (env) => [
      env.MISE_DATA_DIR,
      inData(env, 'mise'),
      env.LOCALAPPDATA && join(env.LOCALAPPDATA, 'mise'),
    ],
    nodes: 'installs/node',
    mirrorVariables: ['MISE_NODE_MIRROR_URL'],
    prefixOf: (version) => version,
    hasOtherTools: true,
    async defaultIn(session, _, tool) {
      const { env } = session;
      const folder = env.MISE_CONFIG_DIR || join(env.XDG_CONFIG_HOME || inHome(env, '.config'), 'mise');
      const pin = await readMise(session, env.MISE_GLOBAL_CONFIG_FILE || join(folder, 'config.toml'), tool);
      return validated(pin ?? readToolVersions(session, userFolder(env), tool))?.specs[0].value;
    },
  },
} as const satisfies Record<string, VersionManager>;

function textOf({ inputs }: Session, path: string): string {
  return inputs.text(path, LIMITS.versionFileBytes);
}
