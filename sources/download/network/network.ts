import { defaultUrl } from 'registry-url';
import { PackbridgeError } from '../../base/error.js';
import { type Context, warn } from '../../config/context.js';
import { lookUp, readNetworkLayers } from '../../config/rc-files/network-settings.js';
import {
  hostSettingsIn,
  httpUrl,
  layersForHost,
  PROXY_KEYS,
  type RcLayer,
} from '../../config/rc-files/rc-layer.js';
import { BUILT_IN, type Origin, type Sourced, TRUST_HINT } from '../../config/settings/origin.js';
import type { Transport } from './transport.js';

/** The network as one manager's downloads see it. */
export interface Network {
  readonly context: Context;
  readonly layers: readonly RcLayer[];
  /** Open connections, by proxy and certificates. */
  readonly transports: Map<string, Promise<Transport>>;
}

export interface Registry {
  /** Ends in a slash, and holds no login. */
  readonly url: URL;
  readonly origin: Origin;
  /** `user:password`, if the address was written with one. */
  readonly login: string | undefined;
  /** Only project files name it. */
  readonly untrusted: boolean;
  /** How to choose another, for errors. */
  readonly hint: string;
}

export const PUBLIC_REGISTRY: URL = new URL(defaultUrl);

export { TRUST_HINT };

const networks = new WeakMap<Context, Map<string, Promise<Network>>>();

/** Reads the settings once for each call and manager. */
export function networkFor(context: Context, manager: string): Promise<Network> {
  const byManager = networks.get(context) ?? new Map<string, Promise<Network>>();
  const network = byManager.get(manager) ?? openNetwork(context, manager);
  networks.set(context, byManager.set(manager, network));
  return network;
}

/** The registry for a package, or the main one when no package is named. */
export function registryFor({ layers }: Network, packageName = ''): Registry {
  const address = addressIn(layers, packageName);
  const url = parseAddress(address, 'registry');
  const usersOwn = httpUrl(addressIn(userLayers(layers), packageName).value);
  const isUsersToo = usersOwn !== undefined && baseOf(usersOwn).href === baseOf(url).href;
  const source = address.origin === BUILT_IN ? 'the default' : `set in ${address.origin.source}`;
  const hint = `Check the registry's address (${source}); COREPACK_NPM_REGISTRY overrides it.`;
  return {
    url: baseOf(url),
    origin: address.origin,
    login: loginIn(url),
    untrusted: address.origin.project && !isUsersToo,
    hint,
  };
}

/** The network as it stands for one URL, since Yarn has settings for single hosts. */
export function networkAt(network: Network, { hostname }: URL): Network {
  return { ...network, layers: layersForHost(network.layers, hostname) };
}

/** Whether the project has a say in how connections are made, and so in what they deliver. */
export function projectRoutes({ layers }: Network): boolean {
  const keys = [...PROXY_KEYS, 'ca', 'cafile', 'strict-ssl'];
  const forSomeHosts = layers.filter(({ origin }) => origin.project).flatMap(hostSettingsIn);
  return keys.some((key) => setByProject(layers, key) || forSomeHosts.some(({ entry }) => entry[0] === key));
}

/** Whether the project sets a key to something that the user does not. */
export function setByProject(layers: readonly RcLayer[], key: string): boolean {
  const setting = lookUp(layers, key);
  if (!setting?.origin.project || (key === 'strict-ssl' && setting.value !== 'false')) return false;
  return setting.value !== lookUp(userLayers(layers), key)?.value;
}

function parseAddress({ value, origin }: Sourced<string>, what: string): URL {
  const url = httpUrl(value);
  if (url) return url;
  throw new PackbridgeError(
    'SETTING_INVALID',
    `The ${what} that is set in ${origin.source} is not an http or https URL: ${value.slice(value.lastIndexOf('@') + 1).slice(0, 200)}`,
    'Write the whole address, as in https://mirror.example.com/path/.',
  );
}

function baseOf(url: URL): URL {
  return new URL(url.origin + url.pathname.replace(/\/*$/, '/'));
}

/** The `user:password` that a URL holds, if any. */
export function loginIn({ username, password }: URL): string | undefined {
  return username ? `${decode(username)}:${decode(password)}` : undefined;
}

/** Undoes percent-encoding. A password with a bare `%` is taken as it stands. */
function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

async function openNetwork(context: Context, manager: string): Promise<Network> {
  const layers = await readNetworkLayers(context, manager);
  for (const { origin, values, unexpanded, warnings = [] } of layers) {
    for (const warning of warnings) warn(context, warning);
    for (const key of unexpanded.filter((name) => /(registry|proxy)$/i.test(name))) {
      const withheld = origin.project && !context.settings.trustProject;
      const why = withheld
        ? `variables are not expanded in a project's files. ${TRUST_HINT}`
        : 'its variable is not set.';
      const outcome = values.has(key) ? 'takes its fallback' : 'is ignored';
      warn(context, `"${key}" in ${origin.source} ${outcome}: ${why}`);
    }
  }
  const transports = new Map<string, Promise<Transport>>();
  context.onClose(() =>
    Promise.allSettled([...transports.values()].map(async (opened) => (await opened).close())),
  );
  return { context, layers, transports };
}

/** `COREPACK_NPM_REGISTRY` names the registry for every package, as in Corepack. Below it, a scope wins. */
function addressIn(layers: readonly RcLayer[], packageName: string): Sourced<string> {
  const scope = /^(@[^/]+)\//.exec(packageName)?.[1];
  const corepack = layers.filter(({ family }) => family === 'corepack');
  const address = lookUp(corepack, 'registry') ?? (scope && lookUp(layers, `${scope}:registry`));
  return address || (lookUp(layers, 'registry') ?? { value: defaultUrl, origin: BUILT_IN });
}

function userLayers(layers: readonly RcLayer[]): RcLayer[] {
  return layers.filter(({ origin }) => !origin.project);
}

/** A download site as requests know it. `what` names the setting in errors, and `hint` says how to choose another. */
export function siteAt(address: Sourced<string>, what: string, hint: string): Registry {
  const url = parseAddress(address, what);
  return {
    url: baseOf(url),
    origin: address.origin,
    login: loginIn(url),
    untrusted: address.origin.project,
    hint,
  };
}
