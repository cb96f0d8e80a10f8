import type { Release } from '../registry/release.js';

/** A release, and why it won. */
export interface Resolution {
  readonly release: Release;
  readonly reason: {
    readonly kind: 'requested' | 'pin' | 'lockfile' | 'default' | 'cached' | 'built-in' | 'latest';
    /** Completes "… because". */
    readonly text: string;
    /** The file that decided. */
    readonly path?: string;
  };
  /** Nothing is the default yet, so this release should become it: the user's, or only this project's. */
  readonly adopt?: 'user' | 'project';
}
