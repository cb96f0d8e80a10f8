import { join } from 'node:path';
import { ancestors } from '../base/folders.js';
import { dig, isObject, type JsonObject } from '../base/json.js';
import { realPath } from '../base/stat.js';
import type { Context } from './context.js';
import { userFolder } from './home.js';
import { FROM_ENVIRONMENT, type Origin } from './origin.js';
import { createLayer, type RcLayer, readRcText } from './rc-layer.js';

/** Yarn's settings, and the `.npmrc` keys that mean the same. */
const KEYS = {
  npmRegistryServer: 'registry',
  npmAuthToken: '_authToken',
  npmAuthIdent: '_authIdent',
  httpProxy: 'proxy',
  httpsProxy: 'https-proxy',
  caFilePath: 'cafile',
  httpsCaFilePath: 'cafile',
  httpsCertFilePath: 'certfile',
  httpsKeyFilePath: 'keyfile',
  enableStrictSsl: 'strict-ssl',
};

export function yarnEnvironmentLayer(context: Context): RcLayer {
  const variableOf = (name: string): string => `YARN_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
  const settings = Object.fromEntries(Object.keys(KEYS).map((name) => [name, context.env[variableOf(name)]]));
  return createLayer(context, FROM_ENVIRONMENT, 'yarn', translate(settings));
}

/** Yarn reads a file in every folder from here up. The one in the home folder is the user's. */
export async function projectYarnrcLayers(context: Context): Promise<RcLayer[]> {
  const home = realPath(userFolder(context.env));
  const folders = [...ancestors(context.cwd)].filter((folder) => folder !== home);
  return Promise.all(folders.map((folder) => readYarnrc(context, folder, true)));
}

export function userYarnrcLayer(context: Context): Promise<RcLayer> {
  return readYarnrc(context, userFolder(context.env), false);
}

async function readYarnrc(context: Context, folder: string, project: boolean): Promise<RcLayer> {
  const origin: Origin = { source: join(folder, '.yarnrc.yml'), project };
  const text = readRcText(context, origin);
  const settings = text && (await import('./yaml.js')).parseYaml(origin.source, text, 'SETTING_INVALID');
  return createLayer(context, origin, 'yarn', isObject(settings) ? translate(settings) : []);
}

function* translate(settings: JsonObject): Generator<[string, string]> {
  for (const [name, key] of Object.entries(KEYS)) {
    const value = settings[name];
    if (value !== undefined && value !== null) yield [key, String(value)];
  }
  for (const [address, section] of sectionsOf(settings, 'npmRegistries')) yield* loginFor(address, section);
  for (const [scope, section] of sectionsOf(settings, 'npmScopes')) {
    const address = section.npmRegistryServer;
    if (typeof address !== 'string') continue;
    yield [`@${scope}:registry`, address];
    yield* loginFor(address, section);
  }
}

function* loginFor(address: string, section: JsonObject): Generator<[string, string]> {
  const prefix = `${address.replace(/^https?:/, '').replace(/\/+$/, '')}/`;
  for (const name of ['npmAuthToken', 'npmAuthIdent'] as const) {
    if (section[name]) yield [`${prefix}:${KEYS[name]}`, String(section[name])];
  }
}

function sectionsOf(settings: JsonObject, name: string): [string, JsonObject][] {
  const sections = dig(settings, name);
  const entries = isObject(sections) ? Object.entries(sections) : [];
  return entries.filter((entry): entry is [string, JsonObject] => isObject(entry[1]));
}
