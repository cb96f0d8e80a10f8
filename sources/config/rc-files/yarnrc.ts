// Yarn's settings: `.yarnrc.yml` from Yarn 2 on, and `.yarnrc` for Yarn 1.

import { join } from 'node:path';
import { userFolder } from '../../base/environment.js';
import { ancestors } from '../../base/folders.js';
import { digString } from '../../base/json.js';
import type { Context } from '../context.js';
import { FROM_ENVIRONMENT, type Origin } from '../settings/origin.js';
import { pinnedMajor } from './pinned-major.js';
import {
  createLayer,
  entriesAt,
  hostKey,
  optionalLayer,
  type RcEntry,
  type RcLayer,
  ROUTE_KEY,
  readOptionalFile,
  renamed,
} from './rc-layer.js';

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
  const text = context.inputs.text(origin.source);
  const settings =
    text && (await import('../../parsers/yaml.js')).parseYaml(origin.source, text, 'SETTING_INVALID');
  return createLayer(context, origin, 'yarn', translate(settings));
}

function* translate(settings: unknown): Generator<RcEntry> {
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

function loginFor(address: string, section: unknown): RcEntry[] {
  return renamed(section, { npmAuthToken: `${address}/:_authToken`, npmAuthIdent: `${address}/:_authIdent` });
}

/** The variables that Yarn 1 does not share with later versions. */
const VARIABLES = { YARN_REGISTRY: 'registry', YARN_PROXY: 'proxy', YARN_CAFILE: 'cafile' };

/** Yarn 1 takes this for root's home folder, so it is where `yarn config set` writes in most containers. */
const ROOTS_FOLDER = '/usr/local/share';

/** `key value` or `key: value`, each with or without quotes. An indented line belongs to another setting. */
const SETTING = /^("[^"]*"|[^\s"#][^\s"]*?):?[ \t]+("[^"]*"|'[^']*'|[^\s"'#]\S*)/;

export function classicEnvironmentLayers(context: Context): RcLayer[] {
  if (!mayBeClassic(context)) return [];
  return [optionalLayer(context, FROM_ENVIRONMENT, 'npm', renamed(context.env, VARIABLES))];
}

/** The `.yarnrc` files in Yarn 1's order: the project's, the user's, then those in the folders above. */
export async function classicYarnrcLayers(context: Context, whose: 'all' | 'project'): Promise<RcLayer[]> {
  if (!mayBeClassic(context)) return [];
  const isRoot = process.getuid?.() === 0 && !context.env.FAKEROOTKEY;
  const homes = [...(isRoot ? [ROOTS_FOLDER] : []), context.inputs.realPath(userFolder(context.env))];
  const [nearest = context.inputs.cwd] = context.projectFolders();
  const origins = [...new Set([nearest, ...homes, ...ancestors(context.inputs.cwd)])]
    .map((folder): Origin => ({ source: join(folder, '.yarnrc'), project: !homes.includes(folder) }))
    .filter(({ project }) => project || whose === 'all');
  return Promise.all(origins.map((origin) => readOptionalFile(context, origin, 'npm', entriesIn)));
}

function mayBeClassic(context: Context): boolean {
  return (pinnedMajor(context, 'yarn') ?? 1) <= 1;
}

/** Logins are left out: Yarn 1 stores them here if asked to, but sends only those in `.npmrc`. */
function entriesIn(text: string): RcEntry[] {
  return text.split('\n').flatMap((line): RcEntry[] => {
    const [key = '', value = ''] = SETTING.exec(line)?.slice(1).map(unquote) ?? [];
    // `yarn config set proxy null` is a common way to unset one.
    return ROUTE_KEY.test(key) && value !== 'null' ? [[key, value]] : [];
  });
}

function unquote(word: string): string {
  if (!/^["']/.test(word)) return word;
  try {
    return JSON.parse(word) as string;
  } catch {
    // Single quotes, or a Windows path whose backslashes were not doubled.
    return word.slice(1, -1);
  }
}
