import { join } from 'node:path';
import { userFolder } from '../../base/environment.js';
import { ancestors } from '../../base/folders.js';
import { dig, digString, parseObject } from '../../base/json.js';
import type { Context } from '../context.js';
import { FROM_ENVIRONMENT, type Origin } from '../settings/origin.js';
import { npmrcEntries, pnpmConfigFolder, readNpmrc } from './npmrc.js';
import { pinnedMajor } from './pinned-major.js';
import {
  entriesAt,
  optionalLayer,
  type RcEntry,
  type RcLayer,
  readOptionalFile,
  renamed,
} from './rc-layer.js';

/** The settings in pnpm's YAML files, and the `.npmrc` keys that mean the same. A later one wins. */
const CONNECTION_KEYS = {
  proxy: 'proxy',
  httpProxy: 'httpProxy',
  httpsProxy: 'https-proxy',
  noproxy: 'noproxy',
  noProxy: 'noproxy',
  strictSsl: 'strict-ssl',
};
const KEYS_UP_TO_10 = { ...CONNECTION_KEYS, ca: 'ca', cafile: 'cafile' };
const KEYS_FROM_11 = { ...CONNECTION_KEYS, registry: 'registry' };

const RC_ALIASES = new Map([
  ['http-proxy', 'httpProxy'],
  ['no-proxy', 'noproxy'],
]);

/** The nearest `pnpm-workspace.yaml`, which holds settings from pnpm 10 on. */
export async function pnpmWorkspaceLayers(context: Context): Promise<RcLayer[]> {
  const major = pinnedMajor(context, 'pnpm');
  if (major !== undefined && major < 10) return [];
  const keys = major === 10 ? KEYS_UP_TO_10 : major ? KEYS_FROM_11 : { ...KEYS_UP_TO_10, ...KEYS_FROM_11 };
  const source = [...ancestors(context.inputs.cwd)]
    .map((folder) => join(folder, 'pnpm-workspace.yaml'))
    .find((path) => context.inputs.isFile(path));
  if (!source) return [];
  const layer = await readOptionalFile(context, { source, project: true }, 'pnpm', async (text) => {
    const settings = await parse(source, text);
    return [...registriesIn(settings), ...renamed(settings, keys)];
  });
  return [layer];
}

/** `config.yaml`, from pnpm 11 on. A login in it implies a registry, for when nothing else names one. */
export async function pnpmConfigLayers(
  context: Context,
): Promise<{ declared: RcLayer[]; implied: RcLayer[]; authFile?: string | undefined }> {
  if ((pinnedMajor(context, 'pnpm') ?? 11) < 11) return { declared: [], implied: [] };
  const origin: Origin = { source: join(pnpmConfigFolder(context), 'config.yaml'), project: false };
  let logins: unknown;
  let authFile: string | undefined;
  const declared = await readOptionalFile(context, origin, 'pnpm', async (text) => {
    const settings = await parse(origin.source, text);
    logins = dig(settings, '_auth');
    authFile = digString(settings, 'npmrcAuthFile');
    return [...registriesIn(settings), ...renamed(settings, KEYS_FROM_11), ...tokensIn(logins)];
  });
  return {
    authFile,
    declared: [declared],
    implied: [optionalLayer(context, origin, 'pnpm', registriesImpliedBy(logins))],
  };
}

/** From 11 on, pnpm takes the user's logins from the file that a variable names, or else `npmrcAuthFile` in `config.yaml`. */
export function pnpmAuthFileLayers(context: Context, configured: string | undefined): RcLayer[] {
  const { env, inputs } = context;
  const named = ['pnpm_config_npmrc_auth_file', 'pnpm_config_userconfig'].map(
    (name) => env[name] || env[name.toUpperCase()],
  );
  const path = [...named, configured].find(Boolean)?.replace(/^~(?=[\\/])/, () => userFolder(env));
  return path ? [readNpmrc(context, { source: inputs.resolve(path), project: false })] : [];
}

/** Up to pnpm 10, the global settings are in `rc`, which is written like `.npmrc`. */
export async function pnpmRcLayers(context: Context): Promise<RcLayer[]> {
  if ((pinnedMajor(context, 'pnpm') ?? 10) > 10) return [];
  const origin: Origin = { source: join(pnpmConfigFolder(context), 'rc'), project: false };
  const entriesIn = (text: string): RcEntry[] =>
    npmrcEntries(text).map(([key, value]) => [RC_ALIASES.get(key) ?? key, value]);
  return [await readOptionalFile(context, origin, 'npm', entriesIn)];
}

/** `pnpm_config__auth` is the `_auth` table of `config.yaml`, as JSON. */
export function pnpmLoginVariableLayer(context: Context): RcLayer {
  const logins = parseObject(context.env.pnpm_config__auth || context.env.PNPM_CONFIG__AUTH || '');
  return optionalLayer(context, FROM_ENVIRONMENT, 'pnpm', [
    ...registriesImpliedBy(logins),
    ...tokensIn(logins),
  ]);
}

async function parse(source: string, text: string): Promise<unknown> {
  return (await import('../../parsers/yaml.js')).parseYaml(source, text, 'SETTING_INVALID');
}

/** `registries` maps either a scope to an address, or an address to `{ scopes }`. */
function registriesIn(settings: unknown): RcEntry[] {
  return entriesAt(settings, 'registries').flatMap(([name, value]): RcEntry[] => {
    if (typeof value === 'string') return [[registryKey(name), value]];
    const scopes = [dig(value, 'scopes')].flat().filter((scope) => typeof scope === 'string');
    return scopes.map((scope) => [registryKey(scope), name]);
  });
}

/** `_auth` maps an address to scopes, and each of those to `{ authToken }`. */
function registriesImpliedBy(logins: unknown): RcEntry[] {
  return entriesAt(logins).flatMap(([address, scopes]) =>
    entriesAt(scopes).map(([scope]): RcEntry => [registryKey(scope), address]),
  );
}

/** pnpm's own packages are the only ones that we fetch, so other scopes' tokens are of no use. */
function tokensIn(logins: unknown): RcEntry[] {
  return entriesAt(logins).flatMap(([address, scopes]): RcEntry[] => {
    const token = digString(scopes, '@', 'authToken') ?? digString(scopes, '@pnpm', 'authToken');
    return token ? [[`${address}/:_authToken`, token]] : [];
  });
}

function registryKey(scope: string): string {
  return scope === '@' || scope === 'default' ? 'registry' : `${scope}:registry`;
}
