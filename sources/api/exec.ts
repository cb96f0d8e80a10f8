import { basename, dirname, extname, resolve } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { PackbridgeError } from '../base/error.js';
import { distFile } from '../base/installation.js';
import { NODE_PINNING } from '../base/node-variables.js';
import { programsOnPath } from '../base/programs.js';
import { findLink } from '../cache/links.js';
import { provideNode, resolveNode } from '../plan/chosen-node.js';
import { nodeSurroundings } from '../plan/node-surroundings.js';
import type { Plan, Surroundings } from '../plan/plan.js';
import { applySurroundings, joinSurroundings } from '../plan/plan.js';
import { parseWanted } from '../plan/planned.js';
import { provideTool, toolFolders } from '../plan/tool.js';
import { formatSpec, parseSpec } from '../project/spec.js';
import { releaseId } from '../registry/release.js';
import { inheritedVariable } from '../resolve/manager.js';
import { overrides } from '../resolve/override.js';
import type { Session, SessionOptions } from '../resolve/session.js';
import { pinOf, withSession } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import { getTool, NODE, pureRuntime, RUNTIMES, TOOLS, toolOfCommand } from '../tools/tool.js';
import { projectPins } from './toolchain.js';

/** How to start any command with the project's toolchain first on PATH. The named versions outrank its pins. */
export async function planExec(
  options: SessionOptions,
  texts: readonly string[],
  command: string,
): Promise<Plan> {
  const override = await withSession(options, (session) => joinOverrides(session, texts));
  const variables = { [NODE_PINNING]: '1', ...(override && { COREPACK_OVERRIDE: override }) };
  return withSession({ ...options, env: { ...options.env, ...variables } }, async (session) => {
    const node = await provideNode(session, await resolveNode(session));
    const tool = await provideTool(session, command);
    const named = overrides(session).map(({ name }) => name);
    const pinned = [
      ...(pinOf(session)?.specs ?? []),
      ...(await projectPins(
        session,
        RUNTIMES.filter((runtime) => runtime !== NODE),
      )),
    ];
    const launchers = TOOLS.filter(
      (known) => known !== NODE && [...named, ...pinned.map(({ name }) => name)].includes(known.name),
    );
    // A version that this call names must not give way to one that an outer script inherited.
    const forgotten = Object.fromEntries(
      named.filter((name) => name !== NODE.name).map((name) => [inheritedVariable(name), null]),
    );
    const surroundings = joinSurroundings(
      { env: { ...variables, ...forgotten }, path: launchers.map(({ name }) => distFile('bin', name)) },
      nodeSurroundings(session, node),
      { env: {}, path: await toolFolders(session) },
    );
    return {
      ...surroundings,
      target: { kind: 'executable', file: tool?.file ?? findCommand(session, surroundings, command) },
      args: [],
    };
  });
}

/** Checks the named versions, and adds them to those in force. A manager's tag is settled now, to save a request on each call. */
async function joinOverrides(session: Session, texts: readonly string[]): Promise<string> {
  const specs = new Map(overrides(session).map((spec) => [spec.name, spec]));
  for (const spec of texts.map((text) => parseWanted(text).spec)) {
    const tool = getTool(spec.name);
    const isSettled =
      spec.kind !== 'any' && (spec.kind !== 'tag' || pureRuntime(tool.name) || findLink(session, spec));
    specs.set(spec.name, isSettled ? spec : parseSpec(releaseId(await resolveSpec(session, spec))));
  }
  return [...specs.values()].map(formatSpec).join(' ');
}

function findCommand({ env, cwd }: Session, surroundings: Surroundings, command: string): string {
  const changed = { ...env };
  applySurroundings(surroundings, changed);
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
