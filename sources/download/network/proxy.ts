import { PackbridgeError } from '../../base/error.js';
import { lookUp } from '../../config/rc-files/network-settings.js';
import { proxyUrl } from '../../config/rc-files/rc-layer.js';
import type { Sourced } from '../../config/settings/origin.js';
import { type Network, networkAt } from './network.js';

/** The proxy for a URL: from the manager's settings, else from the usual variables in either case. */
export function proxyFor(network: Network, url: URL): Sourced<URL> | undefined {
  const { layers, context } = networkAt(network, url);
  const variable = (name: string): Sourced<string> | undefined => {
    const source = [name, name.toUpperCase()].find((spelled) => context.env[spelled]);
    return source ? { value: context.env[source] ?? '', origin: { source, project: false } } : undefined;
  };
  const inOrder = <Item>(secure: Item, plain: Item): Item[] =>
    url.protocol === 'https:' ? [secure, plain] : [plain, secure];
  const proxy = [
    url.protocol === 'http:' ? lookUp(layers, 'httpProxy') : undefined,
    ...inOrder('https-proxy', 'proxy').map((key) => lookUp(layers, key)),
    ...[...inOrder('https_proxy', 'http_proxy'), 'all_proxy'].map(variable),
  ].find((candidate) => candidate && candidate.value !== 'false');

  const exceptions = [lookUp(layers, 'noproxy'), variable('no_proxy')].flatMap(
    (list) => list?.value.split(/[\s,]+/) ?? [],
  );
  if (!proxy || exceptions.some((exception) => covers(exception, url))) return undefined;

  const address = proxyUrl(proxy.value);
  if (address) return { ...proxy, value: address };
  throw new PackbridgeError(
    'SETTING_INVALID',
    `The proxy that is set in ${proxy.origin.source} is not a URL that packbridge can use.`,
    'Start it with http://, https://, socks5:// or pac+https://, and percent-encode any password in it.',
  );
}

/**
 * Whether a proxy was named for plain HTTP alone, and is only being tried for an HTTPS URL. The managers
 * go direct there, so its refusal must not end a download.
 */
export function isOptionalProxy(network: Network, url: URL, { origin }: Sourced<URL>): boolean {
  const { layers } = networkAt(network, url);
  const isYarnsHttpProxy = layers.some(
    (layer) => layer.origin === origin && layer.family === 'yarn' && layer.values.has('proxy'),
  );
  const isForPlainHttp =
    origin.source.toLowerCase() === 'http_proxy' || (isYarnsHttpProxy && !lookUp(layers, 'https-proxy'));
  return url.protocol === 'https:' && isForPlainHttp;
}

/** An exception is `*`, or a host with or without a port. It covers the host's subdomains. */
function covers(exception: string, url: URL): boolean {
  if (exception === '*') return true;
  const [, name = exception, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(exception) ?? [];
  const bare = (host: string): string => host.replace(/^\*?\.|^\[|\]$/g, '').toLowerCase();
  if (!name || (port && port !== (url.port || (url.protocol === 'https:' ? '443' : '80')))) return false;
  return `.${bare(url.hostname)}`.endsWith(`.${bare(name)}`);
}
