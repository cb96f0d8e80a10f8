import type { Readable } from 'node:stream';

export interface RawResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly body: Readable;
}

/** Sends one GET. Logins, redirects, retries, timeouts and limits are the business of `request`. */
export interface Transport {
  get(url: URL, headers: Record<string, string>, signal: AbortSignal): Promise<RawResponse>;
  close(): Promise<void>;
}
