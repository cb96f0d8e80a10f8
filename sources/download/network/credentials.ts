import { PackbridgeError } from '../../base/error.js';
import { lookUp } from '../../config/rc-files/network-settings.js';
import { PROXY_KEYS, type RcLayer } from '../../config/rc-files/rc-layer.js';
import { BUILT_IN, FROM_ENVIRONMENT, type Sourced } from '../../config/settings/origin.js';
import { loginIn, type Network, networkAt, type Registry, registryFor, setByProject } from './network.js';

/** `value` is the header's value, or with `isHelper` the command that prints it. */
interface Login extends Sourced<string> {
  readonly isHelper?: boolean;
}

export interface Credentials {
  readonly authorization: Login | undefined;
  readonly certificate: { readonly certfile: string; readonly keyfile: string } | undefined;
  /** Something that the user set up was held back, because the project is not trusted with it. */
  readonly withheld: boolean;
}

/**
 * The login for one URL. It is worked out afresh for every hop of a redirect, so none travels along.
 * `registry` is the one on whose behalf the request is made.
 */
export function credentialsFor(network: Network, url: URL, registry: Registry | undefined): Credentials {
  const { layers, context } = networkAt(network, url);
  const main = registryFor(network);
  const home = [registry, url.href.startsWith(main.url.href) ? main : undefined].find(
    (candidate) => candidate?.url.origin === url.origin,
  );
  const prefixes = [...prefixesOf(url), ...(home ? prefixesOf(home.url) : [])];
  const unscoped = home ? unscopedLogins(network, home) : { granted: [], withheld: false };
  const userinfo = loginIn(url) ?? home?.login;

  const candidates: Login[] = [
    userinfo && { value: basic(userinfo), origin: home?.origin ?? { source: 'the URL', project: true } },
    ...unscoped.granted.filter(({ family }) => family === 'corepack').map((layer) => loginAt([layer], '')),
    ...prefixes.map((prefix) => loginAt(layers, `${prefix}:`)),
    ...unscoped.granted.map((layer) => loginAt([layer], '')),
  ].filter((candidate) => typeof candidate === 'object');
  const mayOverhear = projectCanListen(layers, url) && !context.settings.trustProject;
  const authorization = candidates.find(({ origin }) => origin.project || !mayOverhear);
  if (authorization && !authorization.isHelper) assertHeaderSafe(authorization);

  const hasUnexpanded = layers.some(({ origin, unexpanded }) => origin.project && unexpanded.length > 0);
  return {
    authorization,
    certificate: [...prefixes.map((prefix) => `${prefix}:`), ...(home ? [''] : [])]
      .map((prefix) => certificateAt(layers, prefix))
      .find(Boolean),
    withheld:
      !context.settings.trustProject &&
      (unscoped.withheld || hasUnexpanded || authorization !== candidates[0]),
  };
}

const helperAnswers = new WeakMap<Network, Map<string, string>>();

/** A login as a header's value. A helper is run only now that a request needs it, and once for all requests. */
export async function headerOf(network: Network, login: Login): Promise<string> {
  if (!login.isHelper) return login.value;
  const { runTokenHelper } = await import('./token-helper.js');
  const answers = helperAnswers.get(network) ?? new Map<string, string>();
  const value = answers.get(login.value) ?? runTokenHelper(network.context, login);
  helperAnswers.set(network, answers.set(login.value, value));
  assertHeaderSafe({ ...login, value });
  return value;
}

export function basic(userinfo: string): string {
  return `Basic ${Buffer.from(userinfo).toString('base64')}`;
}

/**
 * The logins that name no registry: `COREPACK_NPM_TOKEN`, Yarn's top-level login and a bare `_auth`. Each is sent
 * only to the main registry of whoever set it, the user or the project.
 */
function unscopedLogins(network: Network, registry: Registry): { granted: RcLayer[]; withheld: boolean } {
  const holders = network.layers.filter((layer) => loginAt([layer], ''));
  const granted = holders.filter((holder) => {
    const intended = registryFor({ ...network, layers: layersKnownTo(network, holder) });
    // npm itself no longer sends a bare login, so one that is left over must not reach the public registry.
    if (holder.family === 'npm' && intended.origin === BUILT_IN) return false;
    const isTrusted = holder.origin.project || network.context.settings.trustProject || !registry.untrusted;
    return isTrusted && intended.url.origin === registry.url.origin;
  });
  return { granted, withheld: registry.untrusted && granted.length < holders.length };
}

/**
 * The layers that may name the registry for a login in `holder`. A project's layers do not count for the user's
 * login.
 */
function layersKnownTo({ layers, context }: Network, holder: RcLayer): RcLayer[] {
  const { origin, family, values } = holder;
  if (values.has('registry')) return [holder];
  if (family === 'npm' && origin.project) return [];
  const isKnown = (other: RcLayer): boolean => {
    // A variable may name another registry for one command, which an rc file's login was not written for.
    if (family === 'npm' && origin !== FROM_ENVIRONMENT && other.origin === FROM_ENVIRONMENT) return false;
    if (!other.origin.project || context.settings.trustProject) return true;
    if (origin.inherited) return Boolean(other.origin.inherited);
    // Yarn's files are listed nearest first, and one further up knows nothing of a clone below it.
    return origin.project && (family !== 'yarn' || layers.indexOf(other) > layers.indexOf(holder));
  };
  return layers.filter((other) => isKnown(other) && (family !== 'yarn' || other.family === 'yarn'));
}

/** `//host/a/b` gives `//host/a/b`, `//host/a/`, `//host/a`, `//host/` and `//host`. */
function* prefixesOf(url: URL): Generator<string> {
  for (
    let prefix = `//${url.host}${url.pathname}`;
    prefix.length > 2;
    prefix = prefix.replace(/([^/]+|\/)$/, '')
  ) {
    yield prefix;
  }
}

function loginAt(layers: readonly RcLayer[], prefix: string): Login | undefined {
  const helper = lookUp(layers, `${prefix}tokenHelper`);
  if (helper) return { ...helper, isHelper: true };
  const [token, encoded, ident, username, password] = [
    '_authToken',
    '_auth',
    '_authIdent',
    'username',
    '_password',
  ].map((key) => lookUp(layers, prefix + key));
  if (token) return { ...token, value: `Bearer ${token.value.trim()}` };
  if (encoded) return { ...encoded, value: `Basic ${encoded.value.trim()}` };
  // Yarn takes `user:password` as it is or in base64.
  if (ident)
    return { ...ident, value: ident.value.includes(':') ? basic(ident.value) : `Basic ${ident.value}` };
  if (!username || !password) return undefined;
  return { ...password, value: basic(`${username.value}:${Buffer.from(password.value, 'base64')}`) };
}

function certificateAt(layers: readonly RcLayer[], prefix: string): Credentials['certificate'] {
  const [certfile, keyfile] = ['certfile', 'keyfile'].map((key) => lookUp(layers, prefix + key)?.value);
  return certfile && keyfile ? { certfile, keyfile } : undefined;
}

/** A project's proxy reads plain HTTP, and reads TLS too if the project also chooses whom to trust. */
function projectCanListen(layers: readonly RcLayer[], url: URL): boolean {
  const isSet = (key: string): boolean => setByProject(layers, key);
  const isReadable =
    url.protocol === 'http:' ||
    lookUp(layers, 'strict-ssl')?.value === 'false' ||
    ['ca', 'cafile'].some(isSet);
  return isReadable && PROXY_KEYS.some(isSet);
}

function assertHeaderSafe({ value, origin }: Sourced<string>): void {
  if (/^[\x20-\x7e]*$/.test(value)) return;
  throw new PackbridgeError(
    'SETTING_INVALID',
    `The registry login in ${origin.source} has a line break or another character that a header cannot carry.`,
    'Copy the token again, as one line.',
  );
}
