import { dirname, resolve } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { plainText } from '../base/text.js';
import type { Context } from './context.js';
import { userFolder } from './home.js';
import { holdsSecret, type Origin } from './origin.js';

/** One source of network settings. Whatever its format, its keys are spelled as in `.npmrc`. */
export interface RcLayer {
  readonly origin: Origin;
  readonly family: 'corepack' | 'npm' | 'yarn';
  readonly values: ReadonlyMap<string, string>;
  /** Keys that refer to a variable that is unset, or that a project may not read. Only one with a fallback has a value. */
  readonly unexpanded: readonly string[];
}

/** The keys that say where releases come from, and over which connection. */
export const ROUTE_KEY = /(^|:)registry$|^(https-proxy|proxy|noproxy|ca|cafile|strict-ssl)$/;

export function readRcText(context: Context, { source }: Origin): string | undefined {
  const bytes = context.inputs.read(source);
  const text = bytes && plainText(bytes);
  if (text && holdsSecret(text)) context.inputs.repeatable = false;
  return text;
}

/** Builds a layer from raw entries: expands variables where that is allowed, and makes paths absolute. */
export function createLayer(
  context: Context,
  origin: Origin,
  family: RcLayer['family'],
  entries: Iterable<readonly [string, string]>,
): RcLayer {
  const values = new Map<string, string>();
  const unexpanded: string[] = [];
  for (const [rawKey, rawValue] of entries) {
    const key = expand(context, origin, rawKey);
    const value = expand(context, origin, rawValue);
    if (key === undefined || value === undefined || missesVariable(context, origin, rawValue, value))
      unexpanded.push(rawKey);
    if (key === undefined || value === undefined) continue;
    if (key === 'strict-ssl' && value === '0') values.set(key, 'false');
    else if (value !== '') values.set(key, PATH_KEY.test(key) ? absolute(context, origin, value) : value);
  }
  return { origin, family, values, unexpanded };
}

const PATH_KEY = /(^|:)(cafile|certfile|keyfile|userconfig|globalconfig|prefix)$/;

/** npm's `${X}` and `${X?}`, and Yarn's `${X-fallback}` and `${X:-fallback}`. */
const REFERENCE = /(\\*)\$\{([^${}?:-]+)(?:(\?)|(:?)-([^}]*))?\}/g;

function expand(context: Context, origin: Origin, text: string): string | undefined {
  const mayRead = mayReadVariables(context, origin);
  let complete = true;
  const expanded = text.replace(
    REFERENCE,
    (whole, slashes: string, name: string, optional, colon, fallback) => {
      if (slashes.length % 2 === 1) return whole.slice((slashes.length + 1) / 2);
      const value = mayRead ? variable(context, name) : undefined;
      // The value may be a secret, so a launch record cannot watch it.
      if (mayRead) context.inputs.repeatable = false;
      const result =
        (colon ? value || undefined : value) ?? fallback ?? (optional && mayRead ? '' : undefined);
      complete &&= result !== undefined;
      return slashes.slice(slashes.length / 2) + result;
    },
  );
  return complete ? expanded : undefined;
}

/** Whether a fallback stands in for a variable that the project may not read: one that is set, or that is the whole value. */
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
  const spelled = IS_WINDOWS ? name.toUpperCase() : name;
  return Object.hasOwn(env, spelled) ? env[spelled] : undefined;
}

function absolute(context: Context, origin: Origin, path: string): string {
  if (/^~[\\/]/.test(path)) return resolve(userFolder(context.env), path.slice(2));
  return resolve(context.cwd, dirname(origin.source), path);
}
