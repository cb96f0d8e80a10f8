import { basename, dirname, join } from 'node:path';
import { type Environment, searchPath, spelled } from '../../base/environment.js';
import { PackbridgeError } from '../../base/error.js';
import { programsOnPath } from '../../base/programs.js';
import { TOOL_LAUNCHERS } from '../../config/settings/cache-folders.js';
import { type SessionOptions, withSession } from '../../resolve/session.js';
import type { Launch } from '../plans/launch-plan.js';
import { installProjectTool, SCRIPTS_PACKAGE } from '../plans/project-tools.js';

/** What a project tool's launcher starts, with a folder to look in, the tool's name and its arguments. */
export async function launchTool(
  options: SessionOptions,
  [project, name = '', ...args]: readonly string[],
): Promise<Launch> {
  const folder = project === SCRIPTS_PACKAGE ? packageOfScript(options.env) : project;
  const { file } = await withSession({ ...options, folder }, async (session) => {
    const tool = await installProjectTool(session, name);
    const isLauncher = (path: string): boolean => basename(dirname(dirname(path))) === TOOL_LAUNCHERS;
    const next = tool?.file ?? [...programsOnPath(session.env, name)].find((path) => !isLauncher(path));
    if (next) return { file: next };
    const message = `No project in ${session.inputs.cwd} declares ${name}, and it is not on PATH.`;
    throw new PackbridgeError('LAUNCH_FAILED', message, 'Run it in a project that declares it.');
  });
  return { plan: { target: { kind: 'executable', file }, args: [], env: {}, path: [] }, args };
}

/** The temporary folder of wrappers that Yarn 1 puts first on a script's PATH. */
const YARN_1_WRAPPERS = /^yarn--\d+-/;

/**
 * Yarn 1 does not name the package, and passes on an outer script's `INIT_CWD`. But the first `node_modules/.bin` after its
 * wrappers is the package's: see `makeEnv` in https://github.com/yarnpkg/yarn/blob/003b6b7d5d/src/util/execute-lifecycle-script.js
 */
function packageOfScript(env: Environment): string {
  const folders = env[spelled('npm_config_user_agent')]?.startsWith('yarn/1.') ? searchPath(env) : [];
  const commands = folders
    .slice(folders.findIndex((folder) => YARN_1_WRAPPERS.test(basename(folder))) + 1)
    .find((folder) => folder.endsWith(join('node_modules', '.bin')));
  return commands ? join(commands, '..', '..') : dirname(env[spelled('npm_package_json')] || '.');
}
