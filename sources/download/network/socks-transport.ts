import { type ClientRequest, request as requestPlain } from 'node:http';
import { request as requestSecure } from 'node:https';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { ProxyAgent } from 'proxy-agent';
import type { TlsOptions } from './tls.js';
import type { Transport } from './transport.js';
import { sendWithNode } from './transport.js';

/** SOCKS proxies and PAC scripts. The library is large, so this module loads only when one is set. */
export function createTransport(proxy: URL, tls: TlsOptions, timeout: number): Transport {
  const agent = new ProxyAgent({ ...tls, timeout, getProxyForUrl: () => proxy.href });
  return {
    send(url, message, signal) {
      const start = url.protocol === 'https:' ? requestSecure : requestPlain;
      // Through a tunnel, Node would check a certificate for an IP address against "localhost":
      // https://github.com/TooTallNate/proxy-agents/pull/367
      const checkIdentity = (_: string, certificate: PeerCertificate): Error | undefined =>
        checkServerIdentity(url.hostname.replace(/^\[|\]$/g, ''), certificate);
      const options = { ...tls, agent, checkServerIdentity: checkIdentity };
      return sendWithNode(
        (target, given) => acceptEarlyHandshake(start(target, { ...options, ...given })),
        url,
        message,
        signal,
      );
    },
    close: async () => agent.destroy(),
  };
}

/**
 * Recent releases of Node drop a socket that has bytes waiting when a request gets it, taking them for a stale response
 * (`Agent.hasPendingRead`). No socket is used twice here, so they can only be a quick server's side of the TLS handshake.
 */
function acceptEarlyHandshake(request: ClientRequest): ClientRequest {
  const { onSocket } = request;
  request.onSocket = (socket, ...rest) => {
    const handle = (socket as { _handle?: object } | undefined)?._handle;
    if (handle) Object.defineProperty(handle, 'hasPendingRead', { value: undefined });
    onSocket.call(request, socket, ...rest);
  };
  return request;
}
