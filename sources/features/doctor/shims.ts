import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { searchPath, withoutOnPath } from '../../base/environment.js';
import { isInside } from '../../base/folders.js';
import { distFile } from '../../base/installation.js';
import { withoutAdded } from '../../base/private-variables.js';
import { enabledMarker, isShim, keptPath, programsOnPath } from '../../base/programs.js';
import { lstatOf } from '../../base/stat.js';
import { bundledCommand, NODE, TOOL_NAMES, toolOfCommand } from '../../config/catalog/tool.js';
import { nodeThatMustStay, pathAdvice, possibleShimFolders } from '../../launch/shims/folder.js';
import { ALL_COMMANDS } from '../../launch/shims/selection.js';
import { endsCallersSetlocal } from '../../launch/shims/windows.js';
import { commandOfShim, shimText } from '../../launch/shims/write.js';
import { inheritance } from '../../resolve/request.js';
import type { Session } from '../../resolve/session.js';
import { type Finding, note, ok, problem } from './finding.js';

export async function checkShims(session: Session): Promise<Finding[]> {
  const env = withOwnPath(session);
  const folders = [...new Set([...searchPath(env), ...possibleShimFolders(env)])];
  const findings = new Map<string, Finding>();
  const working: string[] = [];
  for (const command of ALL_COMMANDS) {
    const shim = folders.map((folder) => join(folder, command)).find(isShim);
    if (!shim) continue;
    const finding = checkShim(env, shim, command);
    // One finding for a manager, not one for each of its commands.
    const key = `${finding?.id} ${toolOfCommand(command)?.name}`;
    if (finding && !findings.has(key)) findings.set(key, finding);
    if (!finding) working.push(commandOfShim(shim) === command ? command : `${command} (Node's own)`);
  }
  for (const folder of folders)
    for (const finding of [...overwrittenIn(folder), ...misplacedIn(folder)])
      findings.set(finding.message, finding);
  if (working.length > 0)
    return [ok('shims', `Shims are in place for ${working.join(', ')}.`), ...findings.values()];
  // Where a manager is pinned, `checkRuns` says that the pin is not followed.
  return findings.size > 0 || session.project.pinned
    ? [...findings.values()]
    : [note('shims-missing', 'No shims are on PATH.', 'Run `packbridge enable`.')];
}

/** The user's own PATH, without the launchers and the Node that packbridge puts first for a script or `exec`. */
function withOwnPath(session: Session): Session['env'] {
  const { env } = session;
  const PATH = withoutAdded(env.PATH ?? '', inheritance(session).node?.addedToPath ?? []);
  return withoutOnPath({ ...env, PATH }, (folder) => isInside(distFile(), folder));
}

/** A runtime's marker file, or the file that a shim replaced, shows that there was a shim. */
function overwrittenIn(folder: string): Finding[] {
  return TOOL_NAMES.flatMap((name) => {
    const path = join(folder, name);
    const wasThere = [enabledMarker(folder, name), keptPath(path)].some((trace) => lstatOf(trace));
    if (!wasThere || isShim(path)) return [];
    const message = `The ${name} shim in ${folder} was overwritten, as an upgrade or \`npm install -g ${name}\` does.`;
    const companion =
      name === 'npm' && isShim(join(folder, NODE.name)) ? ' (or `enable node`, to enforce no npm pin)' : '';
    return problem(
      'shim-stale',
      message,
      `Run \`packbridge enable ${name}\` again${companion}, or \`packbridge disable ${name}\`.`,
    );
  });
}

function misplacedIn(folder: string): Finding[] {
  const shim = join(folder, NODE.name);
  const reason = isShim(shim) && nodeThatMustStay(folder);
  if (!reason) return [];
  const remedy = `Run \`packbridge disable node --install-directory ${folder}\`, then \`packbridge enable node --modify-path\`.`;
  return [
    problem(
      'shim-misplaced',
      `The shim ${shim} should not have replaced that Node, because ${reason}.`,
      remedy,
    ),
  ];
}

function checkShim(env: Session['env'], shim: string, command: string): Finding | undefined {
  const folder = dirname(shim);
  const [first] = programsOnPath(env, command);
  if (!first)
    return problem(
      'shim-hidden',
      `The shim ${shim} is not on PATH, or may not be run.`,
      pathAdvice(env, folder),
    );
  if (!isShim(first))
    return problem(
      'shim-hidden',
      `${first} hides the shim ${shim}.`,
      `Remove it, or: ${pathAdvice(env, folder, first)}`,
    );
  // Neither the shell and the Node that were there when it was written, nor the advice in its last message, make a shim stale.
  const runs = commandOfShim(shim) ?? command;
  const essence = (text: string): string => text.replace(/^#!.*|^_pb_first_node=.*|^ {2}'.*' >&2$/gm, '');
  const isCurrent =
    essence(readFileSync(shim, 'utf8')) === essence(shimText(folder, runs, { shell: '', env })) &&
    !(isShim(`${shim}.cmd`) && endsCallersSetlocal(readFileSync(`${shim}.cmd`, 'utf8')));
  if (isCurrent) return undefined;
  const remedy = `Run \`packbridge enable ${bundledCommand(runs) ? NODE.name : (toolOfCommand(command)?.name ?? command)} --install-directory ${folder}\`.`;
  return problem(
    'shim-stale',
    `The shim ${shim} was written by another installation or version of packbridge.`,
    remedy,
  );
}
