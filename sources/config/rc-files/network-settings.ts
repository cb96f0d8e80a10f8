// Ranks the layers of network settings as each manager does, and tells the project's from the user's.

import { dirname, join } from 'node:path';
import { userFolder } from '../../base/environment.js';
import { ancestors, isInside } from '../../base/folders.js';
import { MANIFEST_NAMES } from '../../base/package.js';
import { pureRuntime } from '../catalog/tool.js';
import type { Context } from '../context.js';
import { FROM_CALLER, FROM_ENVIRONMENT, type Sourced, TRUST_HINT } from '../settings/origin.js';
import { PROJECT_VARIABLES, type SettingName } from '../settings/settings.js';
import { bunEnvironmentLayer, bunNpmrcLayers, projectBunfigLayers, userBunfigLayer } from './bunfig.js';
import { npmEnvironmentLayer, projectNpmrcLayers, userNpmrcLayers } from './npmrc.js';
import {
  pnpmAuthFileLayers,
  pnpmConfigLayers,
  pnpmLoginVariableLayer,
  pnpmRcLayers,
  pnpmWorkspaceLayers,
} from './pnpm-config.js';
import { httpUrl, type RcEntry, type RcLayer, REGISTRY_KEY, ROUTE_KEY } from './rc-layer.js';
import {
  classicEnvironmentLayers,
  classicYarnrcLayers,
  projectYarnrcLayers,
  userYarnrcLayer,
  yarnEnvironmentLayer,
} from './yarnrc.js';

/** Every source of registry, login, proxy and TLS settings for one manager, the strongest first. */
export async function readNetworkLayers(context: Context, manager: string): Promise<RcLayer[]> {
  context.inputs.forbidRecord('it read logins');
  const all = [...corepackLayers(context), ...(await managersLayers(context, manager))];
  const layers = all.map((layer) => withOwnHelpers(context, manager, layer));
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
      const { declared, implied, authFile } = await pnpmConfigLayers(context);
      return [
        pnpmLoginVariableLayer(context),
        variables,
        ...(await pnpmWorkspaceLayers(context)),
        ...declared,
        ...projectNpmrc,
        ...pnpmAuthFileLayers(context, authFile),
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

const PROJECT_MARKERS = [...MANIFEST_NAMES, 'pnpm-workspace.yaml'];

/**
 * A `tokenHelper` is a program to run, so only the user's own files may name one, however much a project is trusted. The
 * other managers do not know the setting, and must not fail for it.
 */
function withOwnHelpers(context: Context, manager: string, layer: RcLayer): RcLayer {
  const { origin, values } = layer;
  const isHelper = (key: string): boolean => /(^|:)tokenHelper$/i.test(key);
  if (![...values.keys()].some(isHelper)) return layer;
  const { inputs } = context;
  const isInProject = [...ancestors(inputs.cwd)].some(
    (folder) =>
      isInside(folder, inputs.realPath(origin.source)) &&
      !isInside(folder, inputs.realPath(userFolder(context.env))) &&
      PROJECT_MARKERS.some((name) => inputs.isFile(join(folder, name))),
  );
  const isUsers = !origin.project && origin !== FROM_ENVIRONMENT && !isInProject;
  const isKnown = manager === 'pnpm' || pureRuntime(manager);
  if (isUsers && isKnown) return layer;
  const warnings = isKnown
    ? [
        `"tokenHelper" in ${origin.source} is ignored: only your own files may name a program to run. Move it to ~/.npmrc.`,
      ]
    : [];
  return {
    ...layer,
    values: new Map([...values].filter(([key]) => !isHelper(key))),
    warnings: [...(layer.warnings ?? []), ...warnings],
  };
}

function withoutRegistries({ origin, family, values }: RcLayer): RcLayer {
  const kept = [...values].filter(([key]) => !REGISTRY_KEY.test(key));
  return { origin, family, values: new Map(kept), unexpanded: [] };
}

/**
 * The layers of the project's own files. The user's files are not read, so that a launch record need not watch them.
 */
async function projectFileLayers(context: Context, manager: string): Promise<RcLayer[]> {
  return [
    ...(manager === 'pnpm' ? await pnpmWorkspaceLayers(context) : []),
    ...(manager === 'bun' ? await projectBunfigLayers(context) : []),
    ...(manager === 'yarn' ? await projectYarnrcLayers(context) : []),
    ...(manager === 'yarn' ? await classicYarnrcLayers(context, 'project') : []),
    ...projectNpmrcLayers(context),
  ];
}

/**
 * Whether a project's file makes an inherited setting irrelevant, by overruling or repeating it. An optional file
 * may be ignored later, so it counts only if it repeats the setting.
 */
function accountsFor({ values, optional }: RcLayer, [key, inherited]: RcEntry): boolean {
  const value = values.get(key);
  return value !== undefined && (!optional || value === inherited || `${value}/` === inherited);
}

/** One layer a variable, since each may have come from the environment or from `.corepack.env`. */
function corepackLayers({ settings }: Context): RcLayer[] {
  const { registry, token, username, password } = settings;
  const layer = (key: string, value: string | undefined, ...names: SettingName[]): RcLayer[] => {
    const origins = names.flatMap((name) => settings.given[name]?.origin ?? []);
    // If the user set either half of a login, it is protected as the user's.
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

const PROJECT_FILES = ['.npmrc', '.yarnrc', 'pnpm-workspace.yaml'];

/**
 * pnpm and Yarn 1 hand a project's settings to its scripts as `npm_config_*` variables, where they look like
 * the user's own. This takes out of that layer the addresses that the calling project's files spell out.
 */
function splitOffInherited(context: Context, layer: RcLayer): { own: RcLayer; inherited: RcLayer } {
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
function mayInheritSettings({ env }: Context): boolean {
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
    .flatMap((source) => inputs.text(source) || []);
}

const LOGIN_KEY = /(^|:)(_authToken|_auth|_authIdent|_password|tokenHelper)$/;

/**
 * The usual project file for a private registry takes its token from a variable, which we do not give it.
 * Asking there would end in a 401 where Corepack works, so a registry that an optional file of the project
 * names is passed over when its only login is one that we withhold.
 */
function withoutLockedRegistries(layers: readonly RcLayer[]): RcLayer[] {
  return layers.map((layer) => {
    if (!layer.optional || !layer.origin.project) return layer;
    const locked = [...layer.values].filter(
      ([key, address]) => REGISTRY_KEY.test(key) && isLocked(layers, address),
    );
    const values = new Map(layer.values);
    for (const [key] of locked) values.delete(key);
    const warnings = locked.map(
      ([key]) =>
        `"${key}" in ${layer.origin.source} is ignored: its login is one of yours, which a project's files do not get. ${TRUST_HINT}`,
    );
    return { ...layer, values, warnings: [...(layer.warnings ?? []), ...warnings] };
  });
}

function isLocked(layers: readonly RcLayer[], address: string): boolean {
  const url = httpUrl(address);
  if (!url || url.username) return false;
  const isItsLogin = (key: string): boolean => LOGIN_KEY.test(key) && key.includes(`//${url.host}/`);
  const isBareLogin = (key: string): boolean => key.startsWith('_') && LOGIN_KEY.test(key);
  const isUsable = ({ origin, values }: RcLayer): boolean =>
    [...values.keys()].some(isItsLogin) ||
    (!origin.project && httpUrl(values.get('registry') ?? '')?.origin === url.origin);
  const isWithheld = ({ origin, family, values, unexpanded }: RcLayer): boolean =>
    origin.project
      ? unexpanded.some((key) => isItsLogin(key) || isBareLogin(key))
      : // The manager sends a login that names no registry to whichever one the project names.
        (family === 'npm' || family === 'bun') &&
        !values.has('registry') &&
        [...values.keys()].some(isBareLogin);
  return layers.some(isWithheld) && !layers.some(isUsable);
}
