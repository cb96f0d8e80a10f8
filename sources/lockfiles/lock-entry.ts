export const LOCK_FORMAT = 1;

/** One pin, and the digest of every download that it may lead to. Digests are subresource integrity strings. */
export interface LockEntry {
  /** As it is written in the project. */
  readonly pin: string;
  readonly version: string;
  /** Of what a hash in `packageManager` would cover. */
  readonly integrity?: string;
  /** For Node, whose site and packages have different bytes. */
  readonly source?: 'site' | 'npm';
  /** For a project tool, a fingerprint of the `bin` paths that `lock` found in its downloads. */
  readonly bin?: string;
  /** Of the executable, by platform. */
  readonly platforms?: Readonly<Record<string, string>>;
}

/** Entries by name, for each folder that has pins. A folder is relative to the lock's, which is `.`. */
export type LockedFolders = Record<string, Record<string, LockEntry>>;
