import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { searchPath } from '../base/environment.js';
import { isInside } from '../base/folders.js';
import { distFile } from '../base/installation.js';
import { statOf } from '../base/stat.js';
import type { Session } from '../resolve/session.js';
import { pathAdvice, possibleShimFolders } from '../shims/folder.js';
import { isShim, programsOnPath } from '../shims/inspect.js';
import { switchFile } from '../shims/runtime-switch.js';
import { ALL_COMMANDS } from '../shims/selection.js';
import { shimText } from '../shims/write.js';
import { NODE, toolOfCommand } from '../tools/tool.js';
import { type Finding, note, ok, problem } from './finding.js';

export async function checkShims({ env }: Session): Promise<Finding[]> {
  // The launchers that we put on PATH for scripts are not the user's shims.
  const folders = [...new Set([...searchPath(env), ...possibleShimFolders(env)])].filter(
    (folder) => !isInside(distFile(), folder),
  );
  const findings = new Map<string, Finding>();
  const working: string[] = [];
  for (const command of ALL_COMMANDS) {
    const shim = folders.map((folder) => join(folder, command)).find(isShim);
    if (!shim) continue;
    const finding = checkShim(env, shim, command);
    // One finding for a manager, not one for each of its commands.
    const key = `${finding?.id} ${toolOfCommand(command)?.name}`;
    if (finding && !findings.has(key)) findings.set(key, finding);
    if (!finding) working.push(command);
  }
  for (const folder of folders.filter(
    (candidate) => statOf(switchFile(candidate, NODE.name)) && !isShim(join(candidate, NODE.name)),
  )) {
    const message = `The node shim in ${folder} was overwritten, as an upgrade of Node does.`;
    findings.set(
      folder,
      problem('shim-stale', message, 'Run `packbridge enable node` again, or `packbridge disable node`.'),
    );
  }
  if (working.length > 0)
    return [ok('shims', `Shims are in place for ${working.join(', ')}.`), ...findings.values()];
  return findings.size > 0
    ? [...findings.values()]
    : [note('shims-missing', 'No shims are on PATH.', 'Run `packbridge enable`.')];
}

function checkShim(env: Session['env'], shim: string, command: string): Finding | undefined {
  const folder = dirname(shim);
  const [first] = programsOnPath(env, command);
  if (!first)
    return problem('shim-hidden', `The shim ${shim} is not on PATH, or may not be run.`, pathAdvice(folder));
  if (!isShim(first))
    return problem('shim-hidden', `${first} hides the shim ${shim}.`, `Remove it, or: ${pathAdvice(folder)}`);
  // The shell and the Node that were at hand when it was written do not make a shim stale.
  const essence = (text: string): string => text.replace(/^#!.*|^_pb_first_node=.*/gm, '');
  if (essence(readFileSync(shim, 'utf8')) === essence(shimText(folder, command, ''))) return undefined;
  const remedy = `Run \`packbridge enable ${toolOfCommand(command)?.name ?? command} --install-directory ${folder}\`.`;
  return problem(
    'shim-stale',
    `The shim ${shim} was written by another installation or version of packbridge.`,
    remedy,
  );
}
