import { gunzipSync } from 'node:zlib';
import { PackbridgeError, systemCode } from '../base/error.js';
import { LIMITS, tooLarge } from '../base/limits.js';
import { decodeText } from '../base/text.js';
import { addressHint, markTransient } from './failures.js';
import type { Network } from './network.js';
import { type Request, type Response, request } from './request.js';

type DocumentRequest = Omit<Request, 'maxBytes'>;

export function requestBytes(network: Network, wanted: DocumentRequest): Promise<Buffer> {
  return request(network, limited(wanted), (response) => readBytes(wanted.url, response));
}

export async function requestText(network: Network, wanted: DocumentRequest): Promise<string> {
  return decodeText(await requestBytes(network, wanted)).text;
}

export function requestJson(network: Network, wanted: DocumentRequest): Promise<unknown> {
  const headers = { accept: 'application/json', ...wanted.headers };
  return request(network, limited({ ...wanted, headers }), async (response) => {
    const { text } = decodeText(await readBytes(wanted.url, response));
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
    maxBytes: LIMITS.metadataBytes,
  };
}

async function readBytes(url: URL, { body, encoding }: Response): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of body) chunks.push(chunk);
  const bytes = Buffer.concat(chunks);
  try {
    return encoding === 'gzip' ? gunzipSync(bytes, { maxOutputLength: LIMITS.metadataBytes }) : bytes;
  } catch (error) {
    if (systemCode(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(url.href, LIMITS.metadataBytes);
    throw markTransient(
      new PackbridgeError('RESPONSE_INVALID', `${url} sent damaged gzip data.`, 'Try again.', error),
    );
  }
}
