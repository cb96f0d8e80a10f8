import type { Dispatcher } from 'undici';
import send from 'undici/lib/api/api-request.js';
import Agent from 'undici/lib/dispatcher/agent.js';
import ProxyAgent from 'undici/lib/dispatcher/proxy-agent.js';
import { systemCode } from '../base/error.js';
import { basic } from './credentials.js';
import { loginIn } from './network.js';
import type { TlsOptions } from './tls.js';
import type { RawResponse, Transport } from './transport.js';

/** Direct connections, and those through an HTTP or HTTPS proxy. */
export function createTransport(proxy: URL | undefined, tls: TlsOptions, timeout: number): Transport {
  // `request` has the one timeout that users see. This one only clears away a connection that it gave up on.
  const connect = { ...tls, timeout: Math.min(timeout + 1000, 2 ** 31 - 1) };
  const untimed = { headersTimeout: 0, bodyTimeout: 0 };
  const login = proxy && loginIn(proxy);
  const through = (via: URL, proxyTunnel: boolean): Dispatcher =>
    new ProxyAgent({
      ...untimed,
      uri: via.origin,
      token: login && basic(login),
      requestTls: connect,
      proxyTls: connect,
      proxyTunnel,
    });
  const first = proxy ? through(proxy, true) : new Agent({ ...untimed, connect });
  const forwarding = proxy && through(proxy, false);

  return {
    async get(url, headers, signal) {
      try {
        return await get(first, url, headers, signal);
      } catch (error) {
        // Many proxies tunnel to port 443 only, and want plain HTTP handed to them.
        const refusedTunnel = ['UND_ERR_ABORTED', 'UND_ERR_PRX_CONN'].includes(systemCode(error));
        if (!forwarding || url.protocol !== 'http:' || !refusedTunnel || signal.aborted) throw error;
        if (/\(407\)/.test(String(error))) throw error;
        return get(forwarding, url, headers, signal);
      }
    },
    async close() {
      await Promise.all([first.destroy(), forwarding?.destroy()]);
    },
  };
}

async function get(
  via: Dispatcher,
  url: URL,
  headers: Record<string, string>,
  signal: AbortSignal,
): Promise<RawResponse> {
  const path = url.pathname + url.search;
  const response = await send.call(via, {
    origin: url.origin,
    path,
    method: 'GET',
    headers: { ...headers },
    signal,
  });
  return { status: response.statusCode, headers: response.headers, body: response.body };
}
