import { join } from 'node:path';
import { userFolder } from '../base/environment.js';
import { ancestors } from '../base/folders.js';
import { digString } from '../base/json.js';
import type { Context } from './context.js';
import { hostKey } from './host-settings.js';
import { FROM_ENVIRONMENT, type Origin } from './origin.js';
import { createLayer, type Entry, entriesAt, type RcLayer, renamed } from './rc-layer.js';

/** The settings that `networkSettings` may give for some hosts alone. */
const CONNECTION_KEYS = {
  httpProxy: 'proxy',
  httpsProxy: 'https-proxy',
  caFilePath: 'cafile',
  httpsCaFilePath: 'cafile',
  httpsCertFilePath: 'certfile',
  httpsKeyFilePath: 'keyfile',
};

/** Yarn's settings, and the `.npmrc` keys that mean the same. */
const KEYS = {
  npmRegistryServer: 'registry',
  npmAuthToken: '_authToken',
  npmAuthIdent: '_authIdent',
  ...CONNECTION_KEYS,
  enableStrictSsl: 'strict-ssl',
};

export function yarnEnvironmentLayer(context: Context): RcLayer {
  const variableOf = (name: string): string => `YARN_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
  const settings = Object.fromEntries(Object.keys(KEYS).map((name) => [name, context.env[variableOf(name)]]));
  return createLayer(context, FROM_ENVIRONMENT, 'yarn', translate(settings));
}

/** Yarn reads a file in every folder from here up. The one in the home folder is the user's. */
export async function projectYarnrcLayers(context: Context): Promise<RcLayer[]> {
  const home = context.inputs.realPath(userFolder(context.env));
  const folders = [...ancestors(context.inputs.cwd)].filter((folder) => folder !== home);
  return Promise.all(folders.map((folder) => readYarnrc(context, folder, true)));
}

export function userYarnrcLayer(context: Context): Promise<RcLayer> {
  return readYarnrc(context, userFolder(context.env), false);
}

async function readYarnrc(context: Context, folder: string, project: boolean): Promise<RcLayer> {
  const origin: Origin = { source: join(folder, '.yarnrc.yml'), project };
  const text = context.inputs.settingsText(origin.source);
  const settings = text && (await import('./yaml.js')).parseYaml(origin.source, text, 'SETTING_INVALID');
  return createLayer(context, origin, 'yarn', translate(settings));
}

function* translate(settings: unknown): Generator<Entry> {
  yield* renamed(settings, KEYS);
  for (const [pattern, section] of entriesAt(settings, 'networkSettings')) {
    for (const [key, value] of renamed(section, CONNECTION_KEYS)) yield [hostKey(pattern, key), value];
  }
  for (const [address, section] of entriesAt(settings, 'npmRegistries')) yield* loginFor(address, section);
  for (const [scope, section] of entriesAt(settings, 'npmScopes')) {
    const address = digString(section, 'npmRegistryServer');
    if (address === undefined) continue;
    yield [`@${scope}:registry`, address];
    yield* loginFor(address, section);
  }
}

function loginFor(address: string, section: unknown): Entry[] {
  return renamed(section, { npmAuthToken: `${address}/:_authToken`, npmAuthIdent: `${address}/:_authIdent` });
}
