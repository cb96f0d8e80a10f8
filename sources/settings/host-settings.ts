import { proxyUrl } from './addresses.js';
import { type Entry, PROXY_KEYS, type RcLayer } from './rc-layer.js';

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

export function hostSettingsIn({ family, values }: RcLayer): { pattern: string; entry: Entry }[] {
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
