import type { Hash } from '../base/hash.js';
import { formatReference } from '../project/spec.js';

/** One exact release. A `Spec` is what was asked for; this is the answer. */
export interface Release {
  readonly name: string;
  /** A version without build metadata, or a URL. */
  readonly version: string;
  readonly hash?: Hash | undefined;
  /** What a lockfile says its platform packages hash to, by `<package>@<version>`. */
  readonly lockedHashes?: Readonly<Record<string, Hash>> | undefined;
}

export function releaseId({ name, version }: Pick<Release, 'name' | 'version'>): string {
  return `${name}@${version}`;
}

export function referenceOf({ version, hash }: Release): string {
  return formatReference(version, hash);
}
