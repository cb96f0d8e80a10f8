import { basename, dirname, join, resolve } from 'node:path';
import { type Environment, IS_WINDOWS } from '../base/environment.js';
import { hasCode, PackbridgeError } from '../base/error.js';
import { canWriteIn } from '../base/files.js';
import { isShim, programsOnPath } from '../base/programs.js';
import { bundledName, NODE } from '../config/catalog/tool.js';
import { warn } from '../config/context.js';
import {
  defaultShimFolder,
  isOnPath,
  isSameFolder,
  pathAdvice,
  possibleShimFolders,
} from '../launch/shims/folder.js';
import { addToProfiles } from '../launch/shims/profile.js';
import {
  ALL_COMMANDS,
  CLI_ALIAS,
  commandsFor,
  DEFAULT_COMMANDS,
  NODE_COMPANIONS,
} from '../launch/shims/selection.js';
import { allowsScripts } from '../launch/shims/windows.js';
import {
  belongsToYarnSwitch,
  chooseShell,
  commandOfShim,
  removeCorepacksShim,
  removeShim,
  type ShimStyle,
  writeShim,
} from '../launch/shims/write.js';
import type { Session } from '../resolve/session.js';
import type { EnableOptions, ShimOptions, ShimResult } from './public-types.js';

export async function enableShims(
  session: Session,
  { names = [], installDirectory, powershell, modifyPath }: EnableOptions,
): Promise<ShimResult> {
  const commands = names.length > 0 ? commandsFor(names) : DEFAULT_COMMANDS;
  const folder = installDirectory
    ? resolve(session.inputs.cwd, installDirectory)
    : defaultShimFolder(session.env, commands);
  if (!canWriteIn(folder)) {
    const hint = 'Choose a folder of your own on PATH, with --install-directory.';
    throw new PackbridgeError('FILE_UNWRITABLE', `Shims cannot be written in ${folder}.`, hint);
  }
  const style = shimStyle(session.env, folder, powershell);
  const written: string[] = [];
  for (const command of commands) {
    if (belongsToYarnSwitch(folder, command)) {
      warn(session, `${join(folder, command)} belongs to Yarn Switch, and is left as it is.`);
      continue;
    }
    writeShim(folder, command, style);
    written.push(command);
  }
  if (written.includes(NODE.name)) written.push(...writeCompanions(folder, style));

  if (modifyPath) await addToProfiles(session, folder);
  else if (isOnPath(session.env, folder))
    for (const command of written) warnIfHidden(session, folder, command);
  // Whoever names a folder usually puts it on PATH next.
  else if (!installDirectory)
    warn(session, `The shims are in ${folder}, which is not on PATH. ${pathAdvice(session.env, folder)}`);
  return { shims: written.map((command) => join(folder, command)) };
}

export async function disableShims(
  session: Session,
  { names = [], installDirectory }: ShimOptions,
  asCorepack = false,
): Promise<ShimResult> {
  const commands = names.length > 0 ? commandsFor(names) : asCorepack ? DEFAULT_COMMANDS : ALL_COMMANDS;
  const folders = installDirectory
    ? [resolve(session.inputs.cwd, installDirectory)]
    : possibleShimFolders(session.env);
  const shims: string[] = [];
  const failures: PackbridgeError[] = [];
  for (const folder of folders) {
    try {
      shims.push(...removeShims(session.env, folder, commands).map((command) => join(folder, command)));
      for (const command of asCorepack ? commands : [])
        if (command !== CLI_ALIAS) removeCorepacksShim(folder, command);
    } catch (error) {
      if (!hasCode(error, 'FILE_UNWRITABLE')) throw error;
      failures.push(error);
    }
  }
  // An administrator's shims must not keep users from removing their own.
  if (failures[0] && shims.length === 0) throw failures[0];
  for (const { message } of failures) warn(session, `${message} The shims in that folder stay.`);
  return { shims };
}

export function shimStyle(env: Environment, folder: string, powershell?: boolean): ShimStyle {
  return { shell: chooseShell(folder), powershell: IS_WINDOWS && (powershell ?? allowsScripts(env)), env };
}

/** Those of the shims whose command a running shell may remember in a folder further on. */
export function shadowingShims(env: Environment, shims: readonly string[]): string[] {
  return shims.filter((shim) => {
    const [first, second] = programsOnPath(env, basename(shim));
    return (
      !IS_WINDOWS &&
      first &&
      second &&
      isSameFolder(dirname(first), dirname(shim)) &&
      !isSameFolder(dirname(second), dirname(shim))
    );
  });
}

/** npm has to know the chosen Node too. Its own shims, which enforce a pin, do that already. */
function writeCompanions(folder: string, style: ShimStyle): string[] {
  const missing = NODE_COMPANIONS.filter((command) => commandOfShim(join(folder, command)) !== command);
  for (const command of missing) writeShim(folder, command, style, bundledName(command));
  return missing;
}

/** Node's companions go with Node, and take the place of npm's own shims while Node stays. */
export function removeShims(env: Environment, folder: string, commands: readonly string[]): string[] {
  const runs = (command: string): string | undefined => commandOfShim(join(folder, command));
  const keepsNode = !commands.includes(NODE.name) && runs(NODE.name) !== undefined;
  const companions = NODE_COMPANIONS.filter(
    (command) => commands.includes(NODE.name) && runs(command) === bundledName(command),
  );
  const removed: string[] = [];
  for (const command of new Set([...commands, ...companions])) {
    if (!keepsNode || !NODE_COMPANIONS.includes(command)) {
      if (removeShim(folder, command)) removed.push(command);
    } else if (runs(command) === command) {
      writeShim(folder, command, shimStyle(env, folder), bundledName(command));
      removed.push(command);
    }
  }
  return removed;
}

function warnIfHidden(session: Session, folder: string, command: string): void {
  const [first] = programsOnPath(session.env, command);
  if (!first || isShim(first)) return;
  const isNeighbour = IS_WINDOWS && isSameFolder(dirname(first), folder);
  const remedy = isNeighbour
    ? 'Enable it in a folder that comes earlier, with --install-directory.'
    : pathAdvice(session.env, folder, first);
  warn(session, `${first} comes earlier on PATH, and hides the ${command} shim in ${folder}. ${remedy}`);
}
