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
