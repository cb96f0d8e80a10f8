import type { Hash } from '../../base/hash.js';
import type { ListedRelease } from '../../config/catalog/aliases.js';
import { formatReference } from '../../project/manifest/spec.js';

/** One exact release. A `Spec` is what was asked for; this is the answer. */
export interface Release {
  readonly name: string;
  /** A version without build metadata, or a URL. */
  readonly version: string;
  readonly hash?: Hash | undefined;
  /** What a lockfile says its executables hash to, by `<package>@<version>` or by the name or the URL of Node's archive. */
  readonly lockedHashes?: Readonly<Record<string, Hash>> | undefined;
  /** Set when `packbridge.lock` gave the digests. Then nothing runs that cannot be checked against them. */
  readonly lock?:
    | {
        readonly path: string;
        readonly platforms: readonly string[] | undefined;
        /** The pin's own hash, which may use another algorithm than the lock. */
        readonly pinned: Hash | undefined;
      }
    | undefined;
  /** Set for a project tool, which is cached under this key and not under its version. */
  readonly tool?:
    | {
        readonly key: string;
        readonly url?: string;
        readonly bin?: Readonly<Record<string, string>> | undefined;
      }
    | undefined;
}

export function releaseId({ name, version }: Pick<Release, 'name' | 'version'>): string {
  return `${name}@${version}`;
}

/** The digests that a lockfile allows for one executable. There may be one for each site that has a file of that name. */
export function lockedFor({ lockedHashes = {} }: Release, id: string): { hash: Hash; url?: string }[] {
  return Object.entries(lockedHashes).flatMap(([key, hash]) =>
    key === id ? { hash } : /^https?:/.test(key) && key.endsWith(`/${id}`) ? { hash, url: key } : [],
  );
}

export function hashesOf({ hash, lock }: Release): Hash[] {
  return [hash ?? [], lock?.pinned ?? []].flat();
}

export function referenceOf({ version, hash }: Release): string {
  return formatReference(version, hash);
}

/** What is known of a release before it is downloaded. */
export interface Listing extends ListedRelease {
  /** Its `engines.node`. */
  readonly node?: string | undefined;
  /** False when it is known to have no build for the platform that was asked about. */
  readonly hasBuild?: boolean;
  /** When it was published. Null if the source was asked, and does not say. */
  readonly published?: string | null | undefined;
  /** The publisher's reason, if it is deprecated. */
  readonly deprecated?: string | undefined;
  /** Whether Node's index marks it as a security release. Unset for other sources. */
  readonly security?: boolean | undefined;
}
