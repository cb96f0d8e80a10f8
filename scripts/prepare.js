// npm runs this after `npm ci`, before `npm pack`, and in its clone of a git dependency. It is JavaScript
// because `npm install -g git+…` installs no development tools in that clone: https://github.com/npm/cli/issues/8440
//
// npm 11 warns about a tarball that has a `prepare` script, though it never runs it, and before npm 12 no other
// hook can build a global git dependency. So `prepack` takes `prepare` out of package.json, and `postpack` puts it
// back as the last script. If packing fails between the two, the next `npm pack` restores it.

import { execSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const env = { ...process.env, npm_config_global: 'false', npm_config_location: 'project' };

if (!existsSync('node_modules/tsx'))
  execSync('npm ci --include=dev --ignore-scripts', { env, stdio: 'inherit' });
execSync('npm run build', { env, stdio: 'inherit' });
if (process.env._PACOTE_NO_PREPARE_ && process.env.npm_config_global === 'true') unlinkClone();

/**
 * To prepare a global git dependency, npm by mistake links its temporary clone into the global folder.
 * It would then unpack the package through that link, and delete the clone: https://github.com/npm/cli/issues/4148
 * @returns {void}
 */
function unlinkClone() {
  const installed = join(execSync('npm root --global', { encoding: 'utf8' }).trim(), 'packbridge');
  if (!lstatSync(installed, { throwIfNoEntry: false })?.isSymbolicLink()) return;
  if (realpathSync(installed) !== realpathSync('.')) return;
  unlinkSync(installed);
  mkdirSync(installed);
}
