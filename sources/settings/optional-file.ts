import { PackbridgeError } from '../base/error.js';
import { httpUrl, proxyUrl } from './addresses.js';
import type { Context } from './context.js';
import type { Origin } from './origin.js';
import { createLayer, type Entry, PROXY_KEYS, type RcLayer, REGISTRY_KEY } from './rc-layer.js';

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
  parse: (text: string) => Iterable<Entry> | Promise<Iterable<Entry>>,
): Promise<RcLayer> {
  try {
    const text = context.inputs.settingsText(origin.source) ?? '';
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
  entries: Iterable<Entry>,
): RcLayer {
  const layer = createLayer(context, origin, family, entries);
  const warnings = [...layer.values]
    .filter((entry) => !isUsable(entry))
    .map(([key]) => `"${key}" in ${origin.source} is ignored: it is not a URL. Write the whole address.`);
  return { ...layer, values: new Map([...layer.values].filter(isUsable)), optional: true, warnings };
}

function isUsable([key, value]: Entry): boolean {
  if (REGISTRY_KEY.test(key)) return httpUrl(value) !== undefined;
  return !PROXY_KEYS.includes(key) || proxyUrl(value) !== undefined;
}
