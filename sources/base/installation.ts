import { join } from 'node:path';

/** Set by the build. */
declare const PACKBRIDGE: { readonly version: string };

export const VERSION: string = typeof PACKBRIDGE === 'undefined' ? 'unbuilt' : PACKBRIDGE.version;

/** The package's folder. Every bundled file lies in `dist/lib`, as deep as this one in `sources/base`. */
export const PACKAGE_ROOT: string = join(import.meta.dirname, '..', '..');

export function distFile(...route: string[]): string {
  return join(PACKAGE_ROOT, 'dist', ...route);
}
