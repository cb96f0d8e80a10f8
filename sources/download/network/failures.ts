import { STATUS_CODES } from 'node:http';
import { hasCode, messageOf, PackbridgeError, systemCode } from '../../base/error.js';
import { type Sourced, TRUST_HINT } from '../../config/settings/origin.js';
import type { Credentials } from './credentials.js';
import type { Registry } from './network.js';

/** One hop of a request, with all that an error may need to name. */
export interface Hop {
  readonly url: URL;
  readonly registry: Registry | undefined;
  readonly proxy: Sourced<URL> | undefined;
  readonly credentials: Credentials;
}

/** Other tools match this phrase, which is Corepack's. */
const FAILED = 'Error when performing the request:';

/** The failures that another try may get past, each with the wait that the server asked for. */
const transient = new WeakMap<PackbridgeError, number>();

export function markTransient(error: PackbridgeError, waitMs = 0): PackbridgeError {
  transient.set(error, waitMs);
  return error;
}

/** How long the server wants us to wait, or nothing if trying again is useless. */
export function waitBeforeRetry(error: unknown): number | undefined {
  return error instanceof PackbridgeError ? transient.get(error) : undefined;
}

export function statusFailure(hop: Hop, status: number, retryAfter: string | undefined): PackbridgeError {
  const answered = `${hop.url} answered ${status} ${STATUS_CODES[status] ?? ''}`.trim();
  if (status === 401 || status === 403) return authFailure(hop, answered);
  if (status === 407) return proxyFailure(hop, 'it wants a login (407)');
  if (status === 404 || status === 410) {
    const login = hop.credentials.withheld
      ? ` Some registries answer so to a missing login. ${TRUST_HINT}`
      : '';
    return new PackbridgeError('NOT_FOUND', `${answered}.`, addressHint(hop) + login);
  }
  const isTransient = status === 408 || status === 429 || (status >= 500 && status !== 501);
  if (!isTransient) return new PackbridgeError('HTTP_ERROR', `${FAILED} ${answered}.`, addressHint(hop));
  const wait = parseRetryAfter(retryAfter);
  const message =
    wait > 0 ? `${answered}, and asks for a pause of ${Math.ceil(wait / 1000)} s.` : `${answered}.`;
  return markTransient(
    new PackbridgeError(
      'HTTP_ERROR',
      `${FAILED} ${message}`,
      'Try again later, or raise COREPACK_NETWORK_RETRIES.',
    ),
    wait,
  );
}

export function connectionFailure(hop: Hop, error: unknown): PackbridgeError {
  const cause = innermost(error);
  const code = systemCode(cause);
  const detail = [messageOf(cause).trim().split('\n')[0], code]
    .filter((part, i, all) => part && !all[i - 1]?.includes(part))
    .join(', ');

  if (/CERT|SSL|TLS|SELF_SIGNED|UNABLE_TO_|EPROTO/.test(code)) {
    const hint =
      'For a private CA, set "cafile" in .npmrc, or NODE_EXTRA_CA_CERTS. For a client certificate, set "certfile" and "keyfile".';
    return new PackbridgeError(
      'TLS_FAILED',
      `${FAILED} the TLS connection for ${hop.url} failed: ${detail}.`,
      hint,
      error,
    );
  }
  if (hop.proxy) {
    const failure = proxyFailure(hop, detail, error);
    return /\(40\d\)|ENOTFOUND|Authentication/.test(detail) ? failure : markTransient(failure);
  }
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') {
    const message = `${FAILED} DNS has no address for ${hop.url.hostname} (${code}), so ${hop.url} cannot be fetched.`;
    const hint = `${addressHint(hop)} Behind a proxy, set HTTPS_PROXY. Offline, set COREPACK_ENABLE_NETWORK=0.`;
    const failure = new PackbridgeError('DNS_FAILED', message, hint, error);
    return code === 'EAI_AGAIN' ? markTransient(failure) : failure;
  }
  const hint = `${addressHint(hop)} Behind a proxy, set HTTPS_PROXY.`;
  return markTransient(
    new PackbridgeError(
      'NETWORK_FAILED',
      `${FAILED} the connection for ${hop.url} failed: ${detail}.`,
      hint,
      error,
    ),
  );
}

export function brokenBody({ url }: Hop, error: unknown): PackbridgeError {
  const message = `${FAILED} the answer from ${url} broke off: ${messageOf(error)}.`;
  return markTransient(
    new PackbridgeError('NETWORK_FAILED', message, 'Try again, or raise COREPACK_NETWORK_RETRIES.', error),
  );
}

export function stalled({ url, proxy }: Hop, timeout: number): PackbridgeError {
  const route = proxy ? ` through the proxy ${addressOf(proxy)}` : '';
  const message = `${FAILED} ${url} sent nothing for ${timeout} ms${route}, so the request timed out.`;
  const hint = 'Check the network and the proxy settings, or raise COREPACK_NETWORK_TIMEOUT.';
  return markTransient(new PackbridgeError('NETWORK_TIMEOUT', message, hint));
}

export function addressHint({ registry }: Pick<Hop, 'registry'>): string {
  return registry?.hint ?? 'Check the address.';
}

export function isMissing(error: unknown): boolean {
  return hasCode(error, 'NOT_FOUND', 'VERSION_NOT_FOUND');
}

function authFailure({ url, registry, credentials }: Hop, answered: string): PackbridgeError {
  const { authorization, withheld } = credentials;
  const message = authorization
    ? `${answered} to the login from ${authorization.origin.source}.`
    : `${answered}, and no login was sent.`;
  const remedy = authorization
    ? 'Renew that login: it may have expired.'
    : `Set //${url.host}/:_authToken in your own .npmrc${registry ? ', or COREPACK_NPM_REGISTRY with COREPACK_NPM_TOKEN' : ''}.`;
  const distrust = `A project's settings get none of your environment's credentials, and \${VAR} is not expanded in them. ${TRUST_HINT}`;
  return new PackbridgeError('AUTH_FAILED', message, withheld ? distrust : remedy);
}

function proxyFailure({ url, proxy }: Hop, detail: string, cause?: unknown): PackbridgeError {
  return new PackbridgeError(
    'PROXY_FAILED',
    `${FAILED} the proxy ${proxy ? `${addressOf(proxy)} ` : ''}did not deliver ${url}: ${detail}.`,
    `Check its address and login in ${proxy?.origin.source ?? 'HTTPS_PROXY'}, or list ${url.hostname} in NO_PROXY.`,
    cause,
  );
}

function addressOf({ value }: Sourced<URL>): string {
  return `${value.protocol}//${value.host}`;
}

function parseRetryAfter(header: string | undefined): number {
  if (!header) return 0;
  return Math.max(0, /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()) || 0;
}

function innermost(error: unknown): unknown {
  const inner = error instanceof AggregateError ? error.errors[0] : (error as Error | undefined)?.cause;
  return inner ? innermost(inner) : error;
}
