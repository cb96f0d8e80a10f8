import type { StdioOptions } from 'node:child_process';
import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import rcompare from 'semver/functions/rcompare.js';
import satisfies from 'semver/functions/satisfies.js';
import validVersion from 'semver/functions/valid.js';
import type { Environment } from '../base/environment.js';
import { withoutOnPath } from '../base/environment.js';
import { PackbridgeError } from '../base/error.js';
import { isInside } from '../base/folders.js';
import { Inputs } from '../base/inputs.js';
import { mayCreateIn, realPath, statOf, visibleNamesIn } from '../base/stat.js';
import { parseSpec } from '../project/spec.js';
import { releaseId } from '../registry/release.js';
import type { Session } from '../resolve/session.js';
import { withSession } from '../resolve/session.js';
import { warn } from '../settings/context.js';
import { globalModules, globalPackages, TOOLING_PACKAGES } from '../settings/npm-package.js';
import { npmLocations, OWN_PREFIX_HINT } from '../settings/npm-prefix.js';
import { bundledName } from '../tools/bundled.js';
import { findTool, NODE, pureRuntime, TOOLS } from '../tools/tool.js';
import { rangeOf } from '../version-files/find.js';
import { installGlobally } from './install.js';
import { spawnCommand } from './spawn.js';
import type { VersionManager } from './version-managers.js';
import { VERSION_MANAGERS } from './version-managers.js';

/** What `migrate` takes over. */
export interface Migration {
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
  const range =
    written && rangeOf(NODE, { specs: [parseSpec(`node@${written}`, `as the default of ${from}`)] });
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
