// A layer is one source of network settings, such as one `.npmrc`. Each manager's files are read into layers whose
// keys are spelled as in `.npmrc`.

import { dirname, isAbsolute, join, resolve } from 'node:path';
import { spelled, userFolder } from '../../base/environment.js';
import { PackbridgeError } from '../../base/error.js';
import { dig, digString, isObject } from '../../base/json.js';
import type { Context } from '../context.js';
import type { Origin } from '../settings/origin.js';

/** One source of network settings. Whatever its format, its keys are spelled as in `.npmrc`. */
export interface RcLayer {
  readonly origin: Origin;
  readonly family: 'corepack' | 'npm' | 'pnpm' | 'yarn' | 'bun';
  readonly values: ReadonlyMap<string, string>;
  /** Keys that refer to a variable that is unset, or that a project may not read. Only one with a fallback has a value. */
  readonly unexpanded: readonly string[];
  /** What is unusable in it is left out, instead of being an error. */
  readonly optional?: boolean;
  /** What was left out, and why. */
  readonly warnings?: readonly string[];
}

export type RcEntry = readonly [key: string, value: string];

export const REGISTRY_KEY = /(^|:)registry$/;

/** `.npmrc` has no key for a proxy that carries plain HTTP alone, so that one is spelled as in pnpm. */
export const PROXY_KEYS: readonly string[] = ['https-proxy', 'proxy', 'httpProxy'];

/** The keys that say where releases come from, and over which connection. */
export const ROUTE_KEY =
  /(^|:)registry$|^(https-proxy|proxy|httpProxy|noproxy|ca|cafile|strict-ssl)$|^host:.*:(https-proxy|proxy|cafile)$/;

/** Builds a layer from raw entries: expands variables where that is allowed, and makes paths absolute. */
export function createLayer(
  context: Context,
  origin: Origin,
  family: RcLayer['family'],
  entries: Iterable<RcEntry>,
): RcLayer {
  const values = new Map<string, string>();
  const unexpanded: string[] = [];
  for (const [rawKey, rawValue] of entries) {
    const expandedKey = expand(context, origin, rawKey);
    const key = expandedKey && family !== 'npm' ? asNpmrcKey(expandedKey) : expandedKey;
    const value = expand(context, origin, rawValue);
    if (key === undefined || value === undefined || missesVariable(context, origin, rawValue, value))
      unexpanded.push(rawKey);
    if (key === undefined || value === undefined) continue;
    if (key === 'strict-ssl' && value === '0') values.set(key, 'false');
    else if (value !== '') values.set(key, PATH_KEY.test(key) ? absolute(context, origin, value) : value);
  }
  return { origin, family, values, unexpanded };
}

/** The given settings of a parsed file, under the `.npmrc` keys that `keys` maps their names to. */
export function renamed(settings: unknown, keys: Readonly<Record<string, string>>): RcEntry[] {
  return Object.entries(keys).flatMap(([name, key]): RcEntry[] => {
    const value = textOf(dig(settings, name));
    return value ? [[key, value]] : [];
  });
}

/** The members of a table in a parsed file, or none if something else is there. */
export function entriesAt(settings: unknown, ...names: string[]): [string, unknown][] {
  const table = dig(settings, ...names);
  return isObject(table) ? Object.entries(table) : [];
}

/** A parsed value as text. A list, such as `ca` or `noproxy`, has an item a line. `null` and tables unset. */
export function textOf(value: unknown): string {
  return [value]
    .flat()
    .filter((item) => item !== undefined && typeof item !== 'object')
    .join('\n');
}

/** Other formats name a login's registry by its whole address, which is known once variables are expanded. */
function asNpmrcKey(key: string): string {
  const [, address, name] = /^(?:https?:)?(\/\/.*[^/])\/+:(_\w+)$/.exec(key) ?? [];
  return address ? `${address}/:${name}` : key;
}

const PATH_KEY = /(^|:)(cafile|certfile|keyfile|userconfig|globalconfig|prefix)$/;

/** npm's `${X}` and `${X?}`, and Yarn's `${X-fallback}` and `${X:-fallback}`. */
const REFERENCE = /(?<!\\)(\\*)\$\{([^${}?:-]+)(?:(\?)|(:?)-([^{}]*))?\}/g;

function expand(context: Context, origin: Origin, text: string): string | undefined {
  const mayRead = mayReadVariables(context, origin);
  let complete = true;
  const expanded = text.replace(
    REFERENCE,
    (whole, slashes: string, name: string, optional, colon, fallback) => {
      if (slashes.length % 2 === 1) return whole.slice((slashes.length + 1) / 2);
      const value = mayRead ? variable(context, name) : undefined;
      // Whatever its name, the value may be a secret.
      if (mayRead) context.inputs.forbidRecord(`${origin.source} refers to a variable`);
      const result =
        (colon ? value || undefined : value) ?? fallback ?? (optional && mayRead ? '' : undefined);
      complete &&= result !== undefined;
      return slashes.slice(slashes.length / 2) + result;
    },
  );
  return complete ? expanded : undefined;
}

/** Whether a value such as `${TOKEN:-x}` got its fallback only because a project may not read variables. */
function missesVariable(context: Context, origin: Origin, raw: string, expanded: string): boolean {
  if (mayReadVariables(context, origin)) return false;
  return [...raw.matchAll(REFERENCE)].some(
    ([, slashes = '', name = '']) => slashes.length % 2 === 0 && (expanded === '' || variable(context, name)),
  );
}

function mayReadVariables({ settings }: Context, origin: Origin): boolean {
  return !origin.project || settings.trustProject;
}

function variable({ env }: Context, name: string): string | undefined {
  return digString(env, spelled(name));
}

function absolute(context: Context, origin: Origin, path: string): string {
  if (/^~[\\/]/.test(path)) return resolve(userFolder(context.env), path.slice(2));
  return isAbsolute(path) ? path : context.inputs.resolve(join(dirname(origin.source), path));
}

/** Most of these files are about other things, and need no parser. */
const NETWORK_WORD = /registr|scopes|proxy|ssl|auth|password|\bca(file)?\b/i;

/**
 * Reads a file that belongs to one manager. Corepack starts that manager whatever the file holds, and the
 * manager is what repairs it, so anything unusable is left out with a warning.
 */
export async function readOptionalFile(
  context: Context,
  origin: Origin,
  family: RcLayer['family'],
  parse: (text: string) => Iterable<RcEntry> | Promise<Iterable<RcEntry>>,
): Promise<RcLayer> {
  try {
    const text = context.inputs.text(origin.source);
    return optionalLayer(context, origin, family, NETWORK_WORD.test(text) ? await parse(text) : []);
  } catch (error) {
    if (!(error instanceof PackbridgeError)) throw error;
    const warnings = [`${error.message} Its settings are ignored. ${error.hint}`];
    return { ...optionalLayer(context, origin, family, []), warnings };
  }
}

/** A layer without the addresses that no request could be made to. */
export function optionalLayer(
  context: Context,
  origin: Origin,
  family: RcLayer['family'],
  entries: Iterable<RcEntry>,
): RcLayer {
  const layer = createLayer(context, origin, family, entries);
  const warnings = [...layer.values]
    .filter((entry) => !isUsable(entry))
    .map(([key]) => `"${key}" in ${origin.source} is ignored: it is not a URL. Write the whole address.`);
  return { ...layer, values: new Map([...layer.values].filter(isUsable)), optional: true, warnings };
}

function isUsable([key, value]: RcEntry): boolean {
  if (REGISTRY_KEY.test(key)) return httpUrl(value) !== undefined;
  return !PROXY_KEYS.includes(key) || proxyUrl(value) !== undefined;
}

const HOST_KEY = /^host:(.+):([\w-]+)$/;

/** The key for a setting that holds for some hosts alone, as under Yarn's `networkSettings`. */
export function hostKey(pattern: string, key: string): string {
  return `host:${pattern}:${key}`;
}

/** The layers as they stand for one host. Within a layer, the longest pattern that covers it wins. */
export function layersForHost(layers: readonly RcLayer[], hostname: string): RcLayer[] {
  return layers.map((layer) => {
    const matching = hostSettingsIn(layer)
      .filter(({ pattern }) => covers(pattern, hostname))
      .sort((a, b) => a.pattern.length - b.pattern.length);
    return { ...layer, values: new Map([...layer.values, ...matching.map(({ entry }) => entry)]) };
  });
}

export function hostSettingsIn({ family, values }: RcLayer): { pattern: string; entry: RcEntry }[] {
  if (family !== 'yarn') return [];
  return [...values].flatMap(([name, value]) => {
    const [, pattern, key] = HOST_KEY.exec(name) ?? [];
    if (!pattern || !key || (PROXY_KEYS.includes(key) && !proxyUrl(value))) return [];
    return [{ pattern, entry: [key, value] as const }];
  });
}

/** A pattern is a host's name, or `*` and the end of one. */
function covers(pattern: string, hostname: string): boolean {
  return pattern.startsWith('*') ? hostname.endsWith(pattern.slice(1)) : hostname === pattern;
}

const PROXY_SCHEMES = /^(https?|socks(4a?|5h?)?|pac\+(https?|file|data)):$/;

/** Servers refuse longer ones, and looking up a login tries every prefix. */
const LONGEST_URL = 8192;

export function httpUrl(text: string): URL | undefined {
  if (text.length > LONGEST_URL) return undefined;
  return /^https?:\/\//i.test(text.trim()) && URL.canParse(text) ? new URL(text) : undefined;
}

/** A proxy's address may leave out `http://`. */
export function proxyUrl(text: string): URL | undefined {
  const address = /^[\w+]+:\/\/|^pac\+/.test(text) ? text : `http://${text}`;
  const url = URL.canParse(address) ? new URL(address) : undefined;
  return url && PROXY_SCHEMES.test(url.protocol) ? url : undefined;
}
