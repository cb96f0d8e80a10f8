import { dirname, join } from 'node:path';
import { userFolder } from '../base/environment.js';
import { ancestors } from '../base/folders.js';
import type { Context } from './context.js';
import { FROM_CALLER } from './origin.js';
import { type RcLayer, ROUTE_KEY } from './rc-layer.js';

const PROJECT_FILES = ['.npmrc', '.yarnrc', 'pnpm-workspace.yaml'];

/**
 * pnpm and Yarn 1 hand a project's settings to its scripts as `npm_config_*` variables, where they look like
 * the user's own. This takes out of that layer the addresses that the calling project's files spell out.
 */
export function splitOffInherited(context: Context, layer: RcLayer): { own: RcLayer; inherited: RcLayer } {
  const addresses = [...layer.values].filter(([key]) => ROUTE_KEY.test(key) && key !== 'strict-ssl');
  const texts = addresses.length > 0 ? callersFiles(context) : [];
  const inherited = new Map(
    addresses.filter(([, value]) => texts.some((text) => text.includes(value.replace(/\/+$/, '')))),
  );
  return {
    own: { ...layer, values: new Map([...layer.values].filter(([key]) => !inherited.has(key))) },
    inherited: { ...layer, origin: FROM_CALLER, values: inherited, unexpanded: [] },
  };
}

/** Whether this call comes from a script of one of those managers. */
export function mayInheritSettings({ env }: Context): boolean {
  return /^(pnpm|yarn)\//.test(env.npm_config_user_agent ?? env.NPM_CONFIG_USER_AGENT ?? '');
}

function callersFiles(context: Context): string[] {
  const { env, inputs } = context;
  const manifest = env.npm_package_json ?? env.NPM_PACKAGE_JSON;
  const start = env.INIT_CWD ?? (manifest && dirname(manifest));
  if (!start || !mayInheritSettings(context)) return [];
  const home = inputs.realPath(userFolder(env));
  const folders = new Set([
    ...ancestors(inputs.realPath(start)),
    ...(manifest ? ancestors(dirname(manifest)) : []),
  ]);
  return [...folders]
    .filter((folder) => folder !== home)
    .flatMap((folder) => PROJECT_FILES.map((name) => join(folder, name)))
    .flatMap((source) => inputs.settingsText(source) ?? []);
}
