import type { buildConnector, Dispatcher } from 'undici';
import connect from 'undici/lib/api/api-connect.js';
import send from 'undici/lib/api/api-request.js';
import Pool from 'undici/lib/dispatcher/pool.js';
import ProxyAgent from 'undici/lib/dispatcher/proxy-agent.js';
import { messageOf, systemCode } from '../../base/error.js';
import { basic } from './credentials.js';
import { loginIn } from './network.js';
import type { TlsOptions } from './tls.js';
import type { Transport } from './transport.js';

/** `request` has the one timeout that users see. */
const UNTIMED = { headersTimeout: 0, bodyTimeout: 0 };

/** Connections through an HTTP or HTTPS proxy. */
export function createTransport(proxy: URL, tls: TlsOptions, timeout: number): Transport {
  const login = loginIn(proxy);
  const options: ProxyAgent.Options = {
    ...UNTIMED,
    uri: proxy.origin,
    token: login && basic(login),
    requestTls: connectOptions(tls, timeout),
    proxyTls: connectOptions(tls, timeout),
    clientFactory: poolToProxy,
  };
  const tunnelling = transportOver(new ProxyAgent(options));
  const forwarding = transportOver(new ProxyAgent({ ...options, proxyTunnel: false }));

  return {
    async send(url, message, signal) {
      try {
        return await tunnelling.send(url, message, signal);
      } catch (error) {
        // Many proxies tunnel to port 443 only, and want plain HTTP handed to them.
        const isRefused = ['UND_ERR_ABORTED', 'UND_ERR_PRX_CONN'].includes(systemCode(error));
        if (url.protocol !== 'http:' || !isRefused || signal.aborted || messageOf(error).includes('(407)'))
          throw error;
        return forwarding.send(url, message, signal);
      }
    },
    close: async () => void (await Promise.all([tunnelling.close(), forwarding.close()])),
  };
}

function poolToProxy(origin: URL, options: object): Dispatcher {
  const { connect: connector } = options as { connect: buildConnector.connector };
  // ProxyAgent gives even an IP address as the TLS server name, which Node refuses from version 25 on. Given none, the
  // connector sends a host name only: https://github.com/nodejs/node/commit/790acc8689
  const pool = new Pool(origin, { connect: ({ servername: _, ...target }, done) => connector(target, done) });
  // undici's index is what would otherwise give its pools this method:
  // https://github.com/nodejs/undici/blob/00118ad9ea/index.js
  return Object.assign(pool, { connect });
}

function transportOver(dispatcher: Dispatcher): Transport {
  return {
    async send({ origin, pathname, search }, { headers, body }, signal) {
      const path = pathname + search;
      const response = await send.call(dispatcher, {
        origin,
        path,
        method: body ? 'POST' : 'GET',
        body,
        headers: { ...headers },
        signal,
      });
      return { status: response.statusCode, headers: response.headers, body: response.body };
    },
    close: () => dispatcher.destroy(),
  };
}

/**
 * This timeout only clears away a connection that `request` has given up on. That is also what notices a
 * dead peer, so TCP's probes, which some network stacks refuse to set up, stay off.
 */
function connectOptions(
  tls: TlsOptions,
  timeout: number,
): TlsOptions & { timeout: number; keepAlive: false } {
  return { ...tls, keepAlive: false, timeout: Math.min(timeout + 1000, 2 ** 31 - 1) };
}
