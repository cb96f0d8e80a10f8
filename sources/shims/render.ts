import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../base/installation.js';
import { shellQuote } from '../base/shell-quote.js';

export interface ShimValues {
  readonly command: string;
  /** What follows `#!`. */
  readonly shell: string;
  /** The package's folder, and the way there from the shim for when both have been moved. */
  readonly root: string;
  readonly route: string;
  /** A folder with a Node, for when PATH has none. */
  readonly node: string;
  /** What `node <shim>` loads. */
  readonly entry: string;
}

/** Fills in `shims/launcher.sh`. Paths stay text, to the shell and to JavaScript alike. */
export function renderShim(values: ShimValues): string {
  const template = readFileSync(join(PACKAGE_ROOT, 'shims', 'launcher.sh'), 'utf8');
  return template
    .replace(/^#!.*/, () => `#!${values.shell}`)
    .replace(/'@(command|root|route|node|entry)@'/g, (_, name: keyof ShimValues) =>
      // The shell's part is a comment to JavaScript, which a star and a slash would end.
      name === 'entry' ? JSON.stringify(values.entry) : shellQuote(values[name]).replaceAll('*/', "*''/"),
    );
}
