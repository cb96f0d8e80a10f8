import type { Context } from './context.js';
import { npmEnvironmentLayer, projectNpmrcLayers, userNpmrcLayers } from './npmrc.js';
import type { Sourced } from './origin.js';
import { type RcLayer, ROUTE_KEY } from './rc-layer.js';
import { splitOffInherited } from './script-settings.js';
import type { SettingName } from './settings.js';
import { projectYarnrcLayers, userYarnrcLayer, yarnEnvironmentLayer } from './yarnrc.js';

/** Every source of registry, login, proxy and TLS settings for one manager, the strongest first. */
export async function readNetworkLayers(context: Context, manager: string): Promise<RcLayer[]> {
  const isYarn = manager === 'yarn';
  const { own, inherited } = splitOffInherited(context, npmEnvironmentLayer(context, manager));
  return [
    ...corepackLayers(context),
    ...(isYarn ? [yarnEnvironmentLayer(context)] : []),
    own,
    ...(await projectFileLayers(context, manager)),
    inherited,
    ...(isYarn ? [await userYarnrcLayer(context)] : []),
    ...userNpmrcLayers(context, manager),
  ];
}

/**
 * What the project says about where releases come from and how they are checked. Logins are left out:
 * they change who may download, not what.
 */
export async function projectNetworkFacts(context: Context, manager: string): Promise<string[]> {
  const { given } = context.settings;
  const variables = (['registry', 'integrityKeys', 'nodeMirror'] as const)
    .filter((name) => given[name]?.origin.project)
    .map((name) => `${name}=${given[name]?.value}`);
  const files = await projectFileLayers(context, manager);
  const { inherited } = splitOffInherited(context, npmEnvironmentLayer(context, manager));
  const keys = [
    ...files.flatMap(({ values }) => [...values].filter(([key]) => ROUTE_KEY.test(key))),
    ...[...inherited.values].filter(([key]) => !lookUp(files, key)),
  ];
  return [...variables, ...keys.map(([key, value]) => `${key}=${value}`)];
}

/** The first layer's value for a key. Case is ignored, since Windows loses it in variable names. */
export function lookUp(layers: readonly RcLayer[], key: string): Sourced<string> | undefined {
  for (const { values, origin } of layers) {
    const value = values.get(key) ?? values.get(key.toUpperCase());
    if (value !== undefined) return { value, origin };
  }
  return undefined;
}

async function projectFileLayers(context: Context, manager: string): Promise<RcLayer[]> {
  return [...(manager === 'yarn' ? await projectYarnrcLayers(context) : []), ...projectNpmrcLayers(context)];
}

/** One layer a variable, since each may have come from the environment or from `.corepack.env`. */
function corepackLayers({ settings }: Context): RcLayer[] {
  const { registry, token, username, password } = settings;
  const layer = (key: string, value: string | undefined, ...names: SettingName[]): RcLayer[] => {
    const origins = names.flatMap((name) => settings.given[name]?.origin ?? []);
    // A login that is half the user's is the user's to protect.
    const origin = origins.find(({ project }) => !project) ?? origins[0];
    if (value === undefined || !origin) return [];
    return [{ origin, family: 'corepack', values: new Map([[key, value]]), unexpanded: [] }];
  };
  const login = username !== undefined && password !== undefined ? `${username}:${password}` : undefined;
  return [
    ...layer('registry', registry, 'registry'),
    ...layer('_authToken', token, 'token'),
    ...layer('_authIdent', login, 'username', 'password'),
  ];
}
