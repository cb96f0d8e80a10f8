import tls from 'node:tls';
import { messageOf, PackbridgeError } from '../../base/error.js';
import { plainText } from '../../base/text.js';
import { lookUp } from '../../config/rc-files/network-settings.js';
import type { Credentials } from './credentials.js';
import type { Network } from './network.js';

export type TlsOptions = Pick<tls.ConnectionOptions, 'secureContext' | 'rejectUnauthorized'>;

const CERTIFICATE = /-----BEGIN CERTIFICATE-----([^-]+)-----END CERTIFICATE-----/g;

export function tlsOptions(network: Network, certificate: Credentials['certificate']): TlsOptions {
  const isLax = lookUp(network.layers, 'strict-ssl')?.value === 'false';
  const ca = authorities(network);
  const identity = certificate && {
    cert: readPem(network, certificate.certfile),
    key: readPem(network, certificate.keyfile),
  };
  try {
    // One context for all connections: making one parses every certificate in it.
    const secureContext = ca || identity ? tls.createSecureContext({ ca, ...identity }) : undefined;
    return { ...(secureContext && { secureContext }), ...(isLax && { rejectUnauthorized: false }) };
  } catch (error) {
    throw new PackbridgeError(
      'SETTING_INVALID',
      `The client certificate ${certificate?.certfile} and its key cannot be used: ${messageOf(error)}.`,
      'Both must be PEM files that belong together, and the key must have no passphrase.',
    );
  }
}

/** The configured authorities add to Node's, since one call may reach a private host and a public one. */
function authorities(network: Network): string[] | undefined {
  const file = lookUp(network.layers, 'cafile')?.value;
  const inline = lookUp(network.layers, 'ca')?.value.replaceAll('\\n', '\n');
  // npm passes over a cafile that is not there, and so do we.
  const configured = [inline, file && readOptional(network, file)].filter(Boolean);
  if (configured.length === 0) return undefined;

  const extra = network.context.env.NODE_EXTRA_CA_CERTS;
  const current = (tls as { getCACertificates?: () => string[] }).getCACertificates?.();
  const all = [
    ...(current ?? tls.rootCertificates),
    extra && readOptional(network, extra),
    ...configured,
  ].join('\n');
  const unique = new Map(
    [...all.matchAll(CERTIFICATE)].map(([pem, body]) => [body?.replace(/\s/g, ''), pem]),
  );
  return [...unique.values()];
}

function readOptional({ context }: Network, path: string): string | undefined {
  const bytes = context.inputs.read(path);
  return bytes && plainText(bytes);
}

function readPem(network: Network, path: string): string {
  const text = readOptional(network, path);
  if (text !== undefined) return text;
  const hint = 'Correct "certfile" and "keyfile" in your npm or Yarn settings.';
  throw new PackbridgeError('SETTING_INVALID', `The client certificate file ${path} does not exist.`, hint);
}
