import { join } from 'node:path';
import { userFolder } from '../../base/environment.js';
import { dig, digString } from '../../base/json.js';
import type { Context } from '../context.js';
import { FROM_ENVIRONMENT, type Origin } from '../settings/origin.js';
import { npmrcEntries } from './npmrc.js';
import {
  entriesAt,
  optionalLayer,
  type RcEntry,
  type RcLayer,
  readOptionalFile,
  renamed,
} from './rc-layer.js';

const VARIABLES = { BUN_CONFIG_REGISTRY: 'registry', BUN_CONFIG_TOKEN: '_authToken' };

export function bunEnvironmentLayer(context: Context): RcLayer {
  return optionalLayer(context, FROM_ENVIRONMENT, 'bun', renamed(context.env, VARIABLES));
}

/** In a workspace, Bun goes by the root's file. */
export function projectBunfigLayers(context: Context): Promise<RcLayer[]> {
  const sources = context
    .projectFolders()
    .toReversed()
    .map((folder) => join(folder, 'bunfig.toml'));
  return Promise.all(sources.map((source) => readBunfig(context, { source, project: true })));
}

export function userBunfigLayer(context: Context): Promise<RcLayer> {
  return readBunfig(context, { source: userBunfig(context), project: false });
}

export function userBunfig({ env, inputs }: Context): string {
  return inputs.resolve(join(env.XDG_CONFIG_HOME || userFolder(env), '.bunfig.toml'));
}

/** Bun alone looks for the user's `.npmrc` in `XDG_CONFIG_HOME`. */
export async function bunNpmrcLayers(context: Context): Promise<RcLayer[]> {
  const folder = context.env.XDG_CONFIG_HOME;
  if (!folder) return [];
  const origin: Origin = { source: context.inputs.resolve(join(folder, '.npmrc')), project: false };
  return [await readOptionalFile(context, origin, 'npm', npmrcEntries)];
}

function readBunfig(context: Context, origin: Origin): Promise<RcLayer> {
  return readOptionalFile(context, origin, 'bun', async (text) =>
    translate(dig((await import('../../parsers/toml.js')).parseToml(origin.source, text), 'install')),
  );
}

function* translate(install: unknown): Generator<RcEntry> {
  yield* renamed(install, { ca: 'ca', cafile: 'cafile' });
  for (const [name, registry] of entriesAt(install, 'scopes')) {
    const address = addressOf(registry);
    if (!address) continue;
    yield [`@${name.replace(/^@/, '')}:registry`, address];
    yield* loginFor(`${address}/:`, registry);
  }
  const main = dig(install, 'registry');
  const address = addressOf(main);
  if (address) yield ['registry', address];
  yield* loginFor(address ? `${address}/:` : '', main);
}

/** A registry is an address, or a table with `url` and a login. */
function addressOf(registry: unknown): string | undefined {
  return withBraces(typeof registry === 'string' ? registry : digString(registry, 'url'));
}

function* loginFor(prefix: string, registry: unknown): Generator<RcEntry> {
  const [token, username, password] = ['token', 'username', 'password'].map((key) =>
    withBraces(digString(registry, key)),
  );
  if (token) yield [`${prefix}_authToken`, token];
  else if (username && password) yield [`${prefix}_authIdent`, `${username}:${password}`];
}

/** To Bun, a whole value of `$NAME` is a variable. */
function withBraces(value: string | undefined): string | undefined {
  return value?.replace(/^\$(\w+)$/, (_, name) => `\${${name}}`);
}
