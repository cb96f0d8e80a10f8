// Reads the Node project's release schedule.

import { digString, isObject } from '../sources/base/json.js';
import type { Network } from '../sources/download/network/network.js';
import { requestJson } from '../sources/download/network/request.js';

export const SCHEDULE_URL = 'https://raw.githubusercontent.com/nodejs/Release/main/schedule.json';

/** The end of life of each major version. Of 0.10 and 0.12, the later counts. */
export async function fetchEndsOfLife(network: Network, address: string): Promise<Record<string, string>> {
  const schedule = await requestJson(network, { url: new URL(address) });
  const entries = Object.entries(isObject(schedule) ? schedule : {}).map(([line, dates]) => [
    /^v(\d+)/.exec(line)?.[1],
    digString(dates, 'end'),
  ]);
  const isSound =
    entries.length > 0 && entries.every(([major, end]) => major && /^\d{4}-\d\d-\d\d$/.test(end ?? ''));
  if (!isSound) throw new Error(`${address} is not Node's release schedule.`);
  return Object.fromEntries(entries);
}
