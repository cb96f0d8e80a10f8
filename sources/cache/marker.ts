import type { Digests } from '../base/hash.js';
import { digString, isObject, parseObject } from '../base/json.js';
import { plainText } from '../base/text.js';

export const MARKER_FILE = '.corepack';

/** The SHA-256 of every file, by path. It has a file of its own because only `cache verify` needs it. */
export const FILE_LIST = '.packbridge-files';

/** Corepack's three fields, and one of ours. */
export interface Marker {
  readonly locator: { readonly name: string; readonly reference: string };
  /** Paths by command, or for a single script the commands alone. */
  readonly bin: Readonly<Record<string, string>> | readonly string[];
  readonly hash: string;
  readonly packbridge?: Details;
}

export interface Details {
  readonly format: 1;
  /** Every digest of what a pin's hash covers. */
  readonly digests: Digests;
  /** The sizes of the files that a run cannot do without. */
  readonly sizes: Readonly<Record<string, number>>;
  /** The release's `engines.node`. */
  readonly node?: string | undefined;
  readonly lts?: string | false | undefined;
  readonly platform?: string | undefined;
  /** The download that the executable came from. */
  readonly executable?: { readonly id: string; readonly digests: Digests } | undefined;
}

export function parseMarker(bytes: Buffer | undefined): Marker | undefined {
  const marker = bytes && parseObject(plainText(bytes));
  if (!marker || !digString(marker, 'hash') || typeof marker.bin !== 'object' || marker.bin === null)
    return undefined;
  const details = marker.packbridge;
  const isSound =
    Object.values(marker.bin).every((item) => typeof item === 'string') &&
    (details === undefined || (isObject(details) && isObject(details.digests) && isObject(details.sizes)));
  return isSound ? (marker as unknown as Marker) : undefined;
}
