import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { hasCode, isOffline, PackbridgeError, redact, systemCode } from '../../base/error.js';
import { VERSION } from '../../base/installation.js';
import { LIMITS, tooLarge } from '../../base/limits.js';
import { decodeText } from '../../base/text.js';
import { debug } from '../../config/context.js';
import { lookUp } from '../../config/rc-files/network-settings.js';
import { credentialsFor, headerOf } from './credentials.js';
import {
  addressHint,
  brokenBody,
  connectionFailure,
  type Hop,
  markTransient,
  stalled,
  statusFailure,
  waitBeforeRetry,
} from './failures.js';
import { type Network, networkAt, type Registry } from './network.js';
import { isOptionalProxy, proxyFor } from './proxy.js';
import { tlsOptions } from './tls.js';
import type { RawResponse, Transport } from './transport.js';

interface Request {
  readonly url: URL;
  /** The registry on whose behalf it is made, if any. */
  readonly registry?: Registry | undefined;
  readonly headers?: Readonly<Record<string, string>>;
  /** Makes it a POST, also after a redirect. It has to be one that may be repeated. */
  readonly body?: Buffer;
  readonly maxBytes: number;
  readonly signal?: AbortSignal | undefined;
}

export interface Response {
  readonly size: number | undefined;
  readonly encoding: string | undefined;
  readonly body: AsyncIterable<Buffer>;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 8000;
const LONGEST_RETRY_AFTER_MS = 60_000;

/**
 * The one way to the network. `consume` is part of each try, so a body that breaks off is retried like a
 * connection that fails. It must start from nothing each time it is called.
 */
export async function request<Result>(
  network: Network,
  wanted: Request,
  consume: (response: Response) => Promise<Result>,
): Promise<Result> {
  const { context } = network;
  const signal = wanted.signal ?? context.signal;
  assertOnline(network, wanted.url);
  context.inputs.forbidRecord('it made a request');

  for (let retry = 0; ; retry++) {
    try {
      return await attempt(network, { ...wanted, signal }, consume);
    } catch (error) {
      signal?.throwIfAborted();
      const asked = waitBeforeRetry(error);
      if (asked === undefined || asked > LONGEST_RETRY_AFTER_MS || retry >= context.settings.retries)
        throw error;
      const backOff = Math.min(FIRST_PAUSE_MS * 2 ** retry, LONGEST_PAUSE_MS) * (0.75 + Math.random() / 4);
      debug(context, `${error} Trying again.`);
      await sleep(Math.max(asked, backOff), undefined, { signal });
    }
  }
}

function assertOnline({ context }: Network, url: URL): void {
  if (context.settings.network) return;
  throw new PackbridgeError(
    'NETWORK_DISABLED',
    // Other tools match Corepack's phrase.
    `Network access disabled by the environment (COREPACK_ENABLE_NETWORK=0), and the cache cannot stand in for ${url}.`,
    'Run `packbridge pack` where there is a network, then `packbridge install -g --cache-only <archive>` here.',
  );
}

async function attempt<Result>(
  network: Network,
  wanted: Request,
  consume: (response: Response) => Promise<Result>,
): Promise<Result> {
  const { timeout } = network.context.settings;
  const controller = new AbortController();
  const passOn = (): void => controller.abort(wanted.signal?.reason);
  wanted.signal?.throwIfAborted();
  wanted.signal?.addEventListener('abort', passOn);
  let hop: Hop;
  const watchdog = setTimeout(() => controller.abort(stalled(hop, timeout)), timeout);
  const { signal } = controller;
  // Each redirect adds listeners, and past ten Node would print a warning.
  setMaxListeners(0, signal);
  const take = async (next: Hop): Promise<RawResponse> => {
    hop = next;
    const transport = await transportFor(networkAt(network, hop.url), hop);
    const { authorization } = hop.credentials;
    const login = authorization && (await headerOf(network, authorization));
    watchdog.refresh();
    return send(
      transport,
      hop,
      { ...wanted, headers: { ...wanted.headers, ...(login && { authorization: login }) } },
      signal,
    );
  };

  try {
    for (let url = wanted.url, redirects = 0; ; redirects++) {
      const { registry } = wanted;
      hop = {
        url,
        registry,
        proxy: proxyFor(network, url),
        credentials: credentialsFor(network, url, registry),
      };
      const response = await takeOrGoDirect(network, hop, take);
      debug(network.context, redact(`${wanted.body ? 'POST' : 'GET'} ${url} ${response.status}`));
      // Aborting at the end of this try makes an unread body raise an error that nobody is waiting for.
      response.body.on('error', () => {});

      const location = REDIRECTS.includes(response.status) ? header(response, 'location') : undefined;
      if (location) {
        response.body.destroy();
        url = redirectTarget(url, location, redirects);
        continue;
      }
      if (response.status !== 200) throw statusFailure(hop, response.status, header(response, 'retry-after'));
      const size = Number(header(response, 'content-length')) || undefined;
      if (size && size > wanted.maxBytes) throw tooLarge(url.href, wanted.maxBytes);
      const body = watchedBody(response, hop, wanted.maxBytes, watchdog, signal);
      return await consume({ size, encoding: header(response, 'content-encoding'), body });
    }
  } finally {
    clearTimeout(watchdog);
    wanted.signal?.removeEventListener('abort', passOn);
    controller.abort();
  }
}

/** Tries the proxy, and then a direct connection if that is allowed. If both fail, the proxy's refusal is reported. */
async function takeOrGoDirect(
  network: Network,
  hop: Hop,
  take: (hop: Hop) => Promise<RawResponse>,
): Promise<RawResponse> {
  try {
    return await take(hop);
  } catch (refusal) {
    if (!hasCode(refusal, 'PROXY_FAILED') || !hop.proxy || !isOptionalProxy(network, hop.url, hop.proxy))
      throw refusal;
    debug(network.context, `${refusal.message} Trying without it.`);
    return take({ ...hop, proxy: undefined }).catch((error) =>
      Promise.reject(isOffline(error) ? refusal : error),
    );
  }
}

async function send(
  transport: Transport,
  hop: Hop,
  wanted: Request,
  signal: AbortSignal,
): Promise<RawResponse> {
  const headers = {
    'user-agent': `packbridge/${VERSION} node/${process.version} ${process.platform} ${process.arch}`,
    ...wanted.headers,
  };
  try {
    signal.throwIfAborted();
    // A transport that is still connecting does not honour the signal.
    const aborted = new Promise<never>((_, reject) =>
      signal.addEventListener('abort', reject, { once: true }),
    );
    return await Promise.race([transport.send(hop.url, { headers, body: wanted.body }, signal), aborted]);
  } catch (error) {
    throw signal.aborted ? signal.reason : connectionFailure(hop, error);
  }
}

async function* watchedBody(
  { body }: RawResponse,
  hop: Hop,
  maxBytes: number,
  watchdog: NodeJS.Timeout,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  let received = 0;
  try {
    for await (const chunk of body as AsyncIterable<Buffer>) {
      received += chunk.length;
      if (received > maxBytes) break;
      watchdog.refresh();
      yield chunk;
    }
  } catch (error) {
    throw signal.aborted ? signal.reason : brokenBody(hop, error);
  }
  if (received > maxBytes) throw tooLarge(hop.url.href, maxBytes);
}

function transportFor(network: Network, { url, proxy, credentials }: Hop): Promise<Transport> {
  const needsTls = url.protocol === 'https:' || /https/.test(proxy?.value.protocol ?? '');
  const cafile = lookUp(network.layers, 'cafile')?.value;
  const key = JSON.stringify([needsTls, proxy?.value, cafile, credentials.certificate]);
  const create = async (): Promise<Transport> => {
    const tls = needsTls ? tlsOptions(network, credentials.certificate) : {};
    const { timeout } = network.context.settings;
    if (!proxy) return (await import('./direct-transport.js')).createTransport(url.protocol, tls);
    const isHttp = proxy.value.protocol.startsWith('http');
    const { createTransport } = await (isHttp
      ? import('./proxy-transport.js')
      : import('./socks-transport.js'));
    return createTransport(proxy.value, tls, timeout);
  };
  const transport = network.transports.get(key) ?? create();
  network.transports.set(key, transport);
  return transport;
}

function redirectTarget(from: URL, location: string, redirects: number): URL {
  const hint = 'The registry or its proxy is set up wrongly, or is sending us to a login page.';
  if (redirects >= LIMITS.redirects) {
    throw new PackbridgeError(
      'LIMIT_EXCEEDED',
      `${from} is past the limit of ${LIMITS.redirects} redirects.`,
      hint,
    );
  }
  const target = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (target?.protocol === 'https:' || (target?.protocol === 'http:' && from.protocol === 'http:'))
    return target;
  throw new PackbridgeError(
    'RESPONSE_INVALID',
    `${from} redirects to ${location}, which is not an https URL.`,
    hint,
  );
}

function header({ headers }: RawResponse, name: string): string | undefined {
  return [headers[name]].flat()[0];
}

type DocumentRequest = Omit<Request, 'maxBytes'> & { readonly maxBytes?: number };

export function requestBytes(network: Network, wanted: DocumentRequest): Promise<Buffer> {
  return request(network, limited(wanted), (response) => readBytes(limited(wanted), response));
}

export async function requestText(network: Network, wanted: DocumentRequest): Promise<string> {
  return decodeText(await requestBytes(network, wanted)).text;
}

export function requestJson(network: Network, wanted: DocumentRequest): Promise<unknown> {
  const headers = { accept: 'application/json', ...wanted.headers };
  return request(network, limited({ ...wanted, headers }), async (response) => {
    const { text } = decodeText(await readBytes(limited(wanted), response));
    try {
      return JSON.parse(text);
    } catch {
      const isPage = /^\s*</.test(text);
      const error = new PackbridgeError(
        'RESPONSE_INVALID',
        `${wanted.url} answered with ${isPage ? 'a web page' : 'something'} that is not JSON.`,
        `A proxy or a login portal may be answering in its place. ${addressHint({ registry: wanted.registry })}`,
      );
      throw isPage ? error : markTransient(error);
    }
  });
}

function limited(wanted: DocumentRequest): Request {
  return {
    ...wanted,
    headers: { 'accept-encoding': 'gzip', ...wanted.headers },
    maxBytes: wanted.maxBytes ?? LIMITS.metadataBytes,
  };
}

async function readBytes({ url, maxBytes }: Request, { body, encoding }: Response): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of body) chunks.push(chunk);
  const bytes = Buffer.concat(chunks);
  try {
    return encoding === 'gzip' ? gunzipSync(bytes, { maxOutputLength: maxBytes }) : bytes;
  } catch (error) {
    if (systemCode(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(url.href, maxBytes);
    throw markTransient(
      new PackbridgeError('RESPONSE_INVALID', `${url} sent damaged gzip data.`, 'Try again.', error),
    );
  }
}
