import type { Dispatcher } from 'undici';
import send from 'undici/lib/api/api-request.js';
import Agent from 'undici/lib/dispatcher/agent.js';
import type { TlsOptions } from './tls.js';
import type { Transport } from './transport.js';

/** `request` has the one timeout that users see. */
export const UNTIMED = { headersTimeout: 0, bodyTimeout: 0 };

/** Direct connections. */
export function createTransport(tls: TlsOptions, timeout: number): Transport {
  return transportOver(new Agent({ ...UNTIMED, connect: connectOptions(tls, timeout) }));
}

export function transportOver(dispatcher: Dispatcher): Transport {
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
export function connectOptions(
  tls: TlsOptions,
  timeout: number,
): TlsOptions & { timeout: number; keepAlive: false } {
  return { ...tls, keepAlive: false, timeout: Math.min(timeout + 1000, 2 ** 31 - 1) };
}
