import { hasCode, PackbridgeError } from '../base/error.js';
import type { Release } from '../registry/release.js';

/** A release, and why it won. */
export interface Resolution {
  readonly release: Release;
  readonly reason: Reason;
  /** Set for a runtime that needs no download: a linked build, an inherited one, or the installed one. */
  readonly local?: { readonly file: string; readonly isInstalled: boolean } | undefined;
  /** Nothing is the default yet, so this release should become it: the user's, or only this project's. */
  readonly adopt?: 'user' | 'project';
}

export interface Reason {
  readonly kind: 'requested' | 'pin' | 'lockfile' | 'default' | 'cached' | 'built-in' | 'latest';
  /** Completes "… because". */
  readonly text: string;
  /** The file that decided. */
  readonly path?: string;
}

/** A handler that adds, to the failure of a version that is wrong, the file which asked for it. */
export function addRequester(path: string | undefined): (error: unknown) => never {
  return (error) => {
    if (!path || !hasCode(error, 'VERSION_NOT_FOUND', 'SPEC_INVALID')) throw error;
    throw new PackbridgeError(error.code, `${error.message} ${path} asks for it.`, error.hint, error);
  };
}
