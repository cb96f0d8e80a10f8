// Lets a workspace's members have their own Node under Yarn. It is built for Node 14 too, and may use no newer API.

import { IS_WINDOWS } from '../../base/environment.js';
import { distFile } from '../../base/installation.js';
import { hasMembersScope, INHERITED } from '../../base/private-variables.js';

/**
 * Yarn puts wrappers first on its scripts' PATH, and makes them from what this process says of itself. Its `node` starts
 * `process.execPath`, which would hide each member's own Node. Yarn 1's `yarn` starts `process.argv[1]`, by which a
 * script's `yarn workspaces` would bypass packbridge. So both are pointed at our launchers. See `getWrappersFolder` in
 * https://github.com/yarnpkg/yarn/blob/003b6b7d5d/src/util/execute-lifecycle-script.js
 *
 * Call it once `process.argv` is the manager's. `bundle` is as in `ScriptFiles`.
 */
export function redirectYarnsWrappers(bundle: string | undefined): void {
  const [, file = '', ...args] = process.argv;
  if (!/yarn\.c?js$/.test(file) || IS_WINDOWS || !hasMembersScope(process.env[INHERITED])) return;
  // Later Yarns are one file, and look for their own code at `process.argv[1]`. Only Yarn 1 has a bundle apart from it.
  const isYarn1 = bundle !== file;
  if (args.some((arg) => /^workspaces?$/.test(arg))) process.execPath = distFile('bin', 'node', 'node');
  else if (isYarn1) process.argv[1] = distFile('bin', 'yarn', 'yarn');
}
