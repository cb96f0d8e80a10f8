import type { Hash } from '../base/hash.js';
import type { Registry } from '../network/network.js';

/** One file to download, and what verifies it. */
export interface Source {
  /** For messages: `<package>@<version>`, or a file's name. */
  readonly label: string;
  readonly url: URL;
  readonly registry?: Registry | undefined;
  /** What the bytes must hash to. A pin on a single file inside them is checked after unpacking. */
  readonly expected?: Hash | undefined;
  /** `digest` is the word of whoever serves the file, and `skipped` is the same by the user's choice. */
  readonly proof: 'pin' | 'signature' | 'checksum' | 'digest' | 'skipped' | 'none';
  /** Whether it is as good for other projects as for this one. */
  readonly shareable: boolean;
  /** Where else to look when `url` was a guess that missed. */
  readonly fallback?: () => Promise<URL>;
}
