/** What is known of a release before it is downloaded. */
export interface Listing {
  readonly version: string;
  /** Its `engines.node`. */
  readonly node?: string | undefined;
  /** False when it is known to have no build for the platform that was asked about. */
  readonly hasBuild?: boolean;
  readonly published?: string | undefined;
  /** Node's long-term-support name in lower case, `false` for none, or unset when the source does not say. */
  readonly lts?: string | false | undefined;
}
