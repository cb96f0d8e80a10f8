import { dirname, join, resolve } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { hasCode, PackbridgeError } from '../base/error.js';
import { canWriteIn } from '../base/files.js';
import type { Session } from '../resolve/session.js';
import { warn } from '../settings/context.js';
import {
  defaultShimFolder,
  isOnPath,
  isSameFolder,
  pathAdvice,
  possibleShimFolders,
} from '../shims/folder.js';
import { isShim, programsOnPath } from '../shims/inspect.js';
import { ALL_COMMANDS, commandsFor, DEFAULT_COMMANDS } from '../shims/selection.js';
import { chooseShell } from '../shims/shell.js';
import { belongsToYarnSwitch, removeShim, writeShim } from '../shims/write.js';
import type { ShimOptions, ShimResult } from './types.js';

export async function enableShims(
  session: Session,
  { names = [], installDirectory }: ShimOptions,
): Promise<ShimResult> {
  const commands = names.length > 0 ? commandsFor(names) : DEFAULT_COMMANDS;
  const folder = installDirectory ? resolve(session.cwd, installDirectory) : defaultShimFolder(session.env);
  if (!canWriteIn(folder)) {
    const hint = 'Choose a folder of your own on PATH, with --install-directory.';
    throw new PackbridgeError('FILE_UNWRITABLE', `Shims cannot be written in ${folder}.`, hint);
  }
  const shell = chooseShell();
  const written: string[] = [];
  for (const command of commands) {
    if (belongsToYarnSwitch(folder, command)) {
      warn(session, `${join(folder, command)} belongs to Yarn Switch, and is left as it is.`);
      continue;
    }
    await writeShim(folder, command, shell);
    written.push(command);
  }

  if (isOnPath(session.env, folder)) for (const command of written) warnIfHidden(session, folder, command);
  // Whoever names a folder usually puts it on PATH next.
  else if (!installDirectory)
    warn(session, `The shims are in ${folder}, which is not on PATH. ${pathAdvice(folder)}`);
  return { shims: written.map((command) => join(folder, command)) };
}

export async function disableShims(
  session: Session,
  { names = [], installDirectory }: ShimOptions,
): Promise<ShimResult> {
  const commands = names.length > 0 ? commandsFor(names) : ALL_COMMANDS;
  const folders = installDirectory
    ? [resolve(session.cwd, installDirectory)]
    : possibleShimFolders(session.env);
  const shims: string[] = [];
  const failures: PackbridgeError[] = [];
  for (const folder of folders) {
    try {
      for (const command of commands) if (removeShim(folder, command)) shims.push(join(folder, command));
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

function warnIfHidden(session: Session, folder: string, command: string): void {
  const [first] = programsOnPath(session.env, command);
  if (!first || isShim(first)) return;
  const isNeighbour = IS_WINDOWS && isSameFolder(dirname(first), folder);
  const remedy = isNeighbour
    ? 'Enable it in a folder that comes earlier, with --install-directory.'
    : pathAdvice(folder);
  warn(session, `${first} comes earlier on PATH, and hides the ${command} shim in ${folder}. ${remedy}`);
}
