import { spawnSync } from 'node:child_process';
import { copyFileSync, linkSync, lstatSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { PackbridgeError } from '../base/error.js';
import { rename, viaTemporaryFile, writeAtomically, writeFailure } from '../base/files.js';
import { distFile, PACKAGE_ROOT } from '../base/installation.js';
import { realPath } from '../base/stat.js';
import { findRuntime, NODE } from '../tools/tool.js';
import { renderCmdFile } from './cmd-file.js';
import { isShim, keptPath } from './inspect.js';
import { renderShim } from './render.js';
import { switchFile } from './runtime-switch.js';

/** Writes one command's shims into a folder. Whatever was there is kept, and the name is never missing. */
export async function writeShim(folder: string, command: string, shell: string): Promise<void> {
  const path = join(folder, command);
  try {
    put(path, shimText(folder, command, shell));
    if (IS_WINDOWS) {
      // `node.cmd` must not find itself.
      const node = command === NODE.name ? process.execPath : undefined;
      put(`${path}.cmd`, await renderCmdFile(distFile(`${command}.js`), folder, node));
      if (exists(`${path}.ps1`)) rename(`${path}.ps1`, keptPath(`${path}.ps1`));
    }
    if (findRuntime(command)) writeAtomically(switchFile(folder, command), '', 0o644);
    if (command === NODE.name) assertNodeStarts(folder);
  } catch (error) {
    throw writeFailure(path, error);
  }
}

/** The shell shim for this installation. On Windows it serves Git Bash. */
export function shimText(folder: string, command: string, shell: string): string {
  const forShell = (path: string): string => (IS_WINDOWS ? path.replaceAll('\\', '/') : path);
  return renderShim({
    command,
    shell,
    root: forShell(PACKAGE_ROOT),
    route: forShell(relative(realPath(folder), PACKAGE_ROOT)),
    node: forShell(dirname(process.execPath)),
    entry: distFile(`${command}.js`),
  });
}

/** Removes one command's shims, if they are ours, and puts back what they replaced. Says whether any were. */
export function removeShim(folder: string, command: string): boolean {
  const path = join(folder, command);
  const ours = [path, `${path}.cmd`].filter(isOurs);
  try {
    if (findRuntime(command)) rmSync(switchFile(folder, command), { force: true });
    for (const file of [path, `${path}.cmd`, `${path}.ps1`]) {
      const isFree = ours.includes(file) || !exists(file);
      if (isFree && exists(keptPath(file))) rename(keptPath(file), file);
      else if (ours.includes(file)) rmSync(file);
    }
  } catch (error) {
    throw writeFailure(path, error);
  }
  return ours.length > 0;
}

/** Yarn Switch does this same job for Yarn, and whoever installed it chose it. */
export function belongsToYarnSwitch(folder: string, command: string): boolean {
  const paths = [join(folder, command), join(folder, `${command}.exe`)];
  return command.startsWith('yarn') && paths.some((path) => /[\\/]switch[\\/]bin[\\/]/.test(realPath(path)));
}

function put(path: string, content: string): void {
  if (exists(path) && !isOurs(path)) keep(path);
  writeAtomically(path, content, 0o755);
}

function keep(path: string): void {
  const stats = lstatSync(path);
  if (stats.isDirectory()) {
    throw new PackbridgeError(
      'FILE_UNWRITABLE',
      `${path} is a folder, so no shim can go there.`,
      'Move it, or use --install-directory.',
    );
  }
  viaTemporaryFile(keptPath(path), (copy) => {
    if (stats.isSymbolicLink()) return symlinkSync(readlinkSync(path), copy);
    try {
      return linkSync(path, copy);
    } catch {
      return copyFileSync(path, copy);
    }
  });
}

/** A machine is never left with a `node` that does not start, as on a mount that forbids scripts. */
function assertNodeStarts(folder: string): void {
  if (IS_WINDOWS) return;
  const shim = join(folder, NODE.name);
  const trial = spawnSync(shim, [distFile('packbridge.js'), '--version'], {
    env: { PATH: folder },
    timeout: 30_000,
  });
  if (trial.status === 0) return;
  removeShim(folder, NODE.name);
  const message = `The shim ${shim} does not start (${trial.error?.message ?? String(trial.stderr).trim()}), so it was taken back.`;
  throw new PackbridgeError(
    'LAUNCH_FAILED',
    message,
    'Choose a folder where programs may run, with --install-directory.',
  );
}

/** A link is the user's, even one that leads to a shim by now, as `bunx` does to `bun`. */
function isOurs(path: string): boolean {
  return isShim(path) && !lstatSync(path).isSymbolicLink();
}

function exists(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}
