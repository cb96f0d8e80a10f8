import { basename, dirname, extname, resolve } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { PackbridgeError } from '../base/error.js';
import { distFile } from '../base/installation.js';
import { FOLLOWS_FOLDER, INHERITED } from '../base/private-variables.js';
import { programsOnPath } from '../base/programs.js';
import { BUNDLED, getTool, NODE, RUNTIMES, TOOLS, toolOfCommand } from '../config/catalog/tool.js';
import { releaseId } from '../download/registry/release.js';
import { parseCommandSpec } from '../launch/plans/command-spec.js';
import { environmentForNode, inheritedVariable } from '../launch/plans/launch-environment.js';
import {
  applyEnvironment,
  joinEnvironments,
  type LaunchEnvironment,
  type LaunchPlan,
} from '../launch/plans/launch-plan.js';
import { installProjectTool, toolFolders } from '../launch/plans/project-tools.js';
import { formatReference, formatSpec, parseSpec, type Spec } from '../project/manifest/spec.js';
import { namesNoVersion } from '../project/places/place.js';
import { chooseNode, nodeToChooseFor, prepareNode, type ReadyNode } from '../resolve/node.js';
import { findRequest, inheritance, nameForScripts, overrides, usersOverride } from '../resolve/request.js';
import { managerPins, type Session, type SessionOptions, withSession } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import { findLink } from '../store/cache/links.js';
import { pinsOfOneSide } from './toolchain.js';

/**
 * How to start any command with the project's toolchain first on PATH. The named versions outrank its pins. The
 * rest of the toolchain stays wherever the command goes, or with `followsFolder` changes as it does under shims.
 */
export async function planExec(
  options: SessionOptions,
  texts: readonly string[],
  command: string,
  followsFolder = false,
): Promise<LaunchPlan> {
  return withSession(options, async (outer) => {
    const variables = await requestVariables(outer, texts);
    const inner = { ...options, env: { ...options.env, ...variables }, conflicts: outer.inputs.conflicts };
    return withSession(inner, (session) => planInSession(session, variables, command, followsFolder));
  });
}

async function planInSession(
  session: Session,
  variables: Record<string, string>,
  command: string,
  followsFolder: boolean,
): Promise<LaunchPlan> {
  const node = await prepareNode(session, await chooseNode(session));
  const tool = await installProjectTool(session, command);
  const pinned = [
    ...overrides(session),
    ...managerPins(session),
    ...(await pinsOfOneSide(
      session,
      RUNTIMES.filter((runtime) => runtime !== NODE),
    )),
  ].map(({ name }) => name);
  const names = [...pinned, ...Object.keys(inheritance(session).named ?? {})];
  const launchers = TOOLS.filter((known) => known !== NODE && names.includes(known.name));
  const environment = joinEnvironments(
    { env: variables, path: launchers.map(({ name }) => distFile('bin', name)) },
    followsFolder ? nodeOfEachFolder(session, node) : environmentForNode(session, node),
    { env: {}, path: await toolFolders(session, followsFolder) },
  );
  const file = tool?.file ?? findCommand(session, environment, command);
  return { ...environment, target: { kind: 'executable', file }, args: [] };
}

/** Puts the named versions into `COREPACK_OVERRIDE`, and has Node pins followed whether or not `enable node` was run. */
async function requestVariables(session: Session, texts: readonly string[]): Promise<Record<string, string>> {
  const specs = new Map<string, Spec>();
  const { node = FOLLOWS_FOLDER.node, named: outer } = inheritance(session);
  const named = { ...outer };
  for (const override of overrides(session)) {
    const { name, value, hash } = override;
    if (usersOverride(session, name)) specs.set(name, override);
    // The variable will hide the project's `.corepack.env`, whose versions have to hold in this project, and only here.
    else if (texts.length > 0 && (await findRequest(session, parseSpec(name)))?.spec.value === value)
      Object.assign(named, await nameForScripts(session, name, formatReference(value, hash)));
  }
  for (const spec of texts.map((text) => parseCommandSpec(text).spec)) {
    const { name } = getTool(spec.name);
    // A tag or an alias is settled now, by what is published, which also saves a request on each call.
    const isSettled =
      spec.kind !== 'any' && (spec.kind !== 'tag' || namesNoVersion(spec) || findLink(session, spec));
    specs.set(
      name,
      isSettled
        ? spec
        : parseSpec(
            releaseId(
              await resolveSpec(session, spec, { fresh: true, node: await nodeToChooseFor(session, spec) }),
            ),
          ),
    );
    delete named[name];
  }
  return {
    [INHERITED]: JSON.stringify({ node, named }),
    ...(specs.size > 0 && { COREPACK_OVERRIDE: [...specs.values()].map(formatSpec).join(' ') }),
  };
}

/** Launchers for `node` and `npm` in place of one Node. Programs on Windows start `node.exe`, which no launcher can be. */
function nodeOfEachFolder(session: Session, { program }: ReadyNode): LaunchEnvironment {
  const addedToPath = IS_WINDOWS && program ? [dirname(program.file)] : [];
  return {
    env: inheritedVariable(session, { node: { scope: 'none', addedToPath } }),
    path: [distFile('bin', NODE.name), distFile('bin', BUNDLED), ...addedToPath],
    dropPath: inheritance(session).node?.addedToPath,
  };
}

function findCommand(
  { env, inputs: { cwd } }: Session,
  environment: LaunchEnvironment,
  command: string,
): string {
  const changed = { ...env };
  applyEnvironment(environment, changed);
  const isPath = IS_WINDOWS ? /[\\/]/.test(command) : command.includes('/');
  const where = isPath ? { ...changed, PATH: dirname(resolve(cwd, command)) } : changed;
  const endings = IS_WINDOWS && extname(command) ? `;${where.PATHEXT}` : where.PATHEXT;
  const [file] = programsOnPath({ ...where, PATHEXT: endings }, basename(command));
  if (file) return resolve(cwd, file);
  const hint = toolOfCommand(command)
    ? `Name its version, as in \`packbridge exec ${toolOfCommand(command)?.name}@latest -- ${command}\`.`
    : 'Check its spelling, and that it may be run.';
  throw new PackbridgeError(
    'LAUNCH_FAILED',
    `There is no command ${JSON.stringify(command)}${isPath ? '' : ' on PATH'}.`,
    hint,
  );
}
