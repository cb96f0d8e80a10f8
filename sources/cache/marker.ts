import type { Digests } from '../base/hash.js';
import { dig, digString, isObject, parseObject } from '../base/json.js';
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
  /** Set for a runtime that has its whole distribution. Earlier entries have the program alone. */
  readonly complete?: boolean | undefined;
  readonly platform?: string | undefined;
  /** The download that the executable came from. */
  readonly executable?: { readonly id: string; readonly digests: Digests } | undefined;
}

export function parseMarker(bytes: Buffer | undefined): Marker | undefined {
  const marker = bytes && parseObject(plainText(bytes));
  if (!marker || !digString(marker, 'hash')) return undefined;
  // Corepack wrote no `bin` before 0.26.
  const { bin = {}, locator, packbridge: details } = marker;
  const isSound =
    holdsOnly('string', bin) &&
    (locator === undefined || holdsOnly('string', locator)) &&
    (details === undefined || areDetails(details));
  return isSound ? ({ ...marker, bin } as unknown as Marker) : undefined;
}

function areDetails(details: unknown): boolean {
  if (!isObject(details)) return false;
  const { digests, sizes, node = '', platform = '', executable } = details;
  return (
    holdsOnly('string', digests) &&
    holdsOnly('number', sizes) &&
    holdsOnly('string', [node, platform]) &&
    (executable === undefined ||
      (Boolean(digString(executable, 'id')) && holdsOnly('string', dig(executable, 'digests'))))
  );
}

function holdsOnly(type: 'string' | 'number', value: unknown): boolean {
  return (
    typeof value === 'object' && value !== null && Object.values(value).every((item) => typeof item === type)
  );
}
