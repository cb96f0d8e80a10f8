import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../base/installation.js';
import { shellQuote } from '../base/shell-quote.js';

export interface ShimValues {
  readonly command: string;
  /** What follows `#!`. */
  readonly shell: string;
  /** The shim's own folder, for when it is started through a link. */
  readonly folder: string;
  /** The package's folder, and the way there from the shim for when both have been moved. */
  readonly root: string;
  readonly route: string;
  /** A folder with a Node, for when PATH has none. */
  readonly node: string;
  /** What `node <shim>` loads. */
  readonly entry: string;
}

/** Fills in `shims/shim.sh`. Paths stay text, to the shell and to JavaScript alike. */
export function renderShim(values: ShimValues): string {
  return readFileSync(join(PACKAGE_ROOT, 'shims', 'shim.sh'), 'utf8')
    .replace(/^#!.*/, () => `#!${values.shell}`)
    .replace(/'@(command|folder|root|route|node|entry)@'/g, (_, name: keyof ShimValues) =>
      // The shell's part is a comment to JavaScript, which a star and a slash would end.
      name === 'entry' ? JSON.stringify(values.entry) : shellQuote(values[name]).replaceAll('*/', "*''/"),
    );
}
