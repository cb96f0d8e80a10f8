import { basename, dirname } from 'node:path';
import { type Environment, spelled } from '../../base/environment.js';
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

/** Yarn 1 does not name the package, but runs each member's script from a Yarn that it starts in that member. */
function packageOfScript(env: Environment): string {
  const isYarn1 = env[spelled('npm_config_user_agent')]?.startsWith('yarn/1.');
  return (isYarn1 && env.INIT_CWD) || dirname(env[spelled('npm_package_json')] || '.');
}
