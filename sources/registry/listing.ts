import type { ListedRelease } from '../tools/aliases.js';

/** What is known of a release before it is downloaded. */
export interface Listing extends ListedRelease {
  /** Its `engines.node`. */
  readonly node?: string | undefined;
  /** False when it is known to have no build for the platform that was asked about. */
  readonly hasBuild?: boolean;
  readonly published?: string | undefined;
}
