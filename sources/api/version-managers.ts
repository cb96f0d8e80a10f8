import { join } from 'node:path';
import type { Environment } from '../base/environment.js';
import { userFolder } from '../base/environment.js';
import { digString, parseObject } from '../base/json.js';
import { LIMITS } from '../base/limits.js';
import { realPath } from '../base/stat.js';
import type { Session } from '../resolve/session.js';
import { packageNamesIn } from '../settings/npm-package.js';
import { NODE, type Tool } from '../tools/tool.js';
import { readMise } from '../version-files/mise.js';
import { readToolVersions } from '../version-files/tool-versions.js';

/** Where another version manager keeps its Nodes, and which is its default. */
export interface VersionManager {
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
      readToolVersions(session, userFolder(session.env), tool)?.specs[0].value,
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
      return (pin ?? readToolVersions(session, userFolder(env), tool))?.specs[0].value;
    },
  },
} as const satisfies Record<string, VersionManager>;

function textOf({ inputs }: Session, path: string): string {
  return inputs.text(path, LIMITS.versionFileBytes);
}
