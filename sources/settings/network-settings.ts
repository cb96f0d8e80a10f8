import { bunEnvironmentLayer, bunNpmrcLayers, projectBunfigLayers, userBunfigLayer } from './bunfig.js';
import type { Context } from './context.js';
import { PROJECT_VARIABLES } from './env-file.js';
import { npmEnvironmentLayer, projectNpmrcLayers, userNpmrcLayers } from './npmrc.js';
import type { Sourced } from './origin.js';
import {
  pnpmConfigLayers,
  pnpmLoginVariableLayer,
  pnpmRcLayers,
  pnpmWorkspaceLayers,
} from './pnpm-config.js';
import { type Entry, type RcLayer, REGISTRY_KEY, ROUTE_KEY } from './rc-layer.js';
import { mayInheritSettings, splitOffInherited } from './script-settings.js';
import type { SettingName } from './settings.js';
import { withoutLockedRegistries } from './withheld-logins.js';
import { projectYarnrcLayers, userYarnrcLayer, yarnEnvironmentLayer } from './yarnrc.js';
import { classicEnvironmentLayers, classicYarnrcLayers } from './yarnrc-classic.js';

/** Every source of registry, login, proxy and TLS settings for one manager, the strongest first. */
export async function readNetworkLayers(context: Context, manager: string): Promise<RcLayer[]> {
  const layers = [...corepackLayers(context), ...(await managersLayers(context, manager))];
  return context.settings.trustProject ? layers : withoutLockedRegistries(layers);
}

/**
 * What the project says about where releases come from and how they are checked. Logins are left out:
 * they change who may download, not what.
 */
export async function projectNetworkFacts(context: Context, manager: string): Promise<string[]> {
  const { given, envFileOrigin } = context.settings;
  // Only these can make a variable the project's. Without them, the user's own, which may hold a login, stays unread.
  const mayBeProjects = envFileOrigin?.project || context.env[PROJECT_VARIABLES];
  const variables = (mayBeProjects ? (['registry', 'integrityKeys', 'nodeMirror'] as const) : [])
    .filter((name) => given[name]?.origin.project)
    .map((name) => `${name}=${given[name]?.value}`);
  const files = await projectFileLayers(context, manager);
  const inherited = mayInheritSettings(context)
    ? splitOffInherited(context, npmEnvironmentLayer(context, manager)).inherited.values
    : [];
  const keys = [
    ...files.flatMap(({ values }) => [...values].filter(([key]) => ROUTE_KEY.test(key))),
    ...[...inherited].filter((entry) => !files.some((file) => accountsFor(file, entry))),
  ];
  const yarnMirror = mayBeProjects && given.yarnMirror?.origin.project ? [given.yarnMirror.value] : [];
  return [...variables, ...keys.map(([key, value]) => `${key}=${value}`), ...yarnMirror];
}

/** The first layer's value for a key. Case is ignored, since Windows loses it in variable names. */
export function lookUp(layers: readonly RcLayer[], key: string): Sourced<string> | undefined {
  for (const { values, origin } of layers) {
    const value = values.get(key) ?? values.get(key.toUpperCase());
    if (value !== undefined) return { value, origin };
  }
  return undefined;
}

/** Each manager ranks its own sources among npm's in its own way. */
async function managersLayers(context: Context, manager: string): Promise<RcLayer[]> {
  const { own: variables, inherited } = splitOffInherited(context, npmEnvironmentLayer(context, manager));
  const projectNpmrc = [...projectNpmrcLayers(context), inherited];
  const userNpmrc = userNpmrcLayers(context, manager);
  switch (manager) {
    case 'pnpm': {
      // pnpm's YAML files, even the global one, beat every `.npmrc`.
      const { declared, implied } = await pnpmConfigLayers(context);
      return [
        pnpmLoginVariableLayer(context),
        variables,
        ...(await pnpmWorkspaceLayers(context)),
        ...declared,
        ...projectNpmrc,
        ...userNpmrc,
        ...(await pnpmRcLayers(context)),
        ...implied,
      ];
    }
    case 'yarn': {
      // Yarn 1 prefers `.yarnrc` for how to connect, but `.npmrc` for the registry.
      const classic = await classicYarnrcLayers(context, 'all');
      return [
        yarnEnvironmentLayer(context),
        variables,
        ...classicEnvironmentLayers(context),
        ...(await projectYarnrcLayers(context)),
        ...classic.map(withoutRegistries),
        ...projectNpmrc,
        await userYarnrcLayer(context),
        ...userNpmrc,
        ...classic,
      ];
    }
    case 'bun':
      return [
        bunEnvironmentLayer(context),
        variables,
        ...(await projectBunfigLayers(context)),
        await userBunfigLayer(context),
        ...projectNpmrc,
        ...(await bunNpmrcLayers(context)),
        ...userNpmrc,
      ];
    default:
      return [variables, ...projectNpmrc, ...userNpmrc];
  }
}

function withoutRegistries({ origin, family, values }: RcLayer): RcLayer {
  const kept = [...values].filter(([key]) => !REGISTRY_KEY.test(key));
  return { origin, family, values: new Map(kept), unexpanded: [] };
}

/** The project's part of `managersLayers`, without a look at the user's files, which may hold secrets. */
async function projectFileLayers(context: Context, manager: string): Promise<RcLayer[]> {
  return [
    ...(manager === 'pnpm' ? await pnpmWorkspaceLayers(context) : []),
    ...(manager === 'bun' ? await projectBunfigLayers(context) : []),
    ...(manager === 'yarn' ? await projectYarnrcLayers(context) : []),
    ...(manager === 'yarn' ? await classicYarnrcLayers(context, 'project') : []),
    ...projectNpmrcLayers(context),
  ];
}

/** Whether a file overrules a setting that a script inherited, or says the same. An optional one may not get its way. */
function accountsFor({ values, optional }: RcLayer, [key, inherited]: Entry): boolean {
  const value = values.get(key);
  return value !== undefined && (!optional || value === inherited || `${value}/` === inherited);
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
