import type { ClientRequest, RequestOptions } from 'node:http';
import type { Readable } from 'node:stream';

export interface RawResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly body: Readable;
}

/** What is sent to one address. With a `body` it is a POST, and otherwise a GET. */
export interface Message {
  readonly headers: Record<string, string>;
  readonly body: Buffer | undefined;
}

/** Sends one request. Logins, redirects, retries, timeouts and limits are the business of `request`. */
export interface Transport {
  send(url: URL, message: Message, signal: AbortSignal): Promise<RawResponse>;
  close(): Promise<void>;
}

/** Sends a message through Node's own client. `start` calls `request` of `node:http` or `node:https`, with its own agent. */
export function sendWithNode(
  start: (url: string, options: RequestOptions) => ClientRequest,
  { origin, pathname, search }: URL,
  { headers, body: sent }: Message,
  signal: AbortSignal,
): Promise<RawResponse> {
  return new Promise((resolve, reject) => {
    start(origin + pathname + search, { method: sent ? 'POST' : 'GET', headers, signal })
      .on('response', (body) => resolve({ status: body.statusCode ?? 0, headers: body.headers, body }))
      .on('error', reject)
      .end(sent);
  });
}
