// Writes and removes shims, and keeps the files that they replace.

import { spawnSync } from 'node:child_process';
import {
  copyFileSync,
  linkSync,
  lstatSync,
  readFileSync,
  readlinkSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { type Environment, IS_WINDOWS } from '../../base/environment.js';
import { PackbridgeError } from '../../base/error.js';
import {
  remove,
  removeFile,
  rename,
  temporaryName,
  viaTemporaryFile,
  writeAtomically,
  writeFailure,
} from '../../base/files.js';
import { distFile, PACKAGE_ROOT } from '../../base/installation.js';
import { enabledMarker, isShim, keptPath } from '../../base/programs.js';
import { fileSize, isProgram, realPath } from '../../base/stat.js';
import { shellQuote } from '../../base/text.js';
import { freeName } from '../../base/user-files.js';
import { findRuntime, NODE } from '../../config/catalog/tool.js';
import { shimTarget } from './own-installation.js';
import { renderCmdFile, renderPowerShellFile } from './windows.js';

export interface ShimStyle {
  /** What follows `#!`. */
  readonly shell: string;
  /** Whether Windows gets a `.ps1` file too. */
  readonly powershell: boolean;
  readonly env: Environment;
}

/**
 * Writes one command's shims into a folder. Whatever was there is kept, and the name is never missing.
 * `runs` is the launcher's name for it, where that is another.
 */
export function writeShim(folder: string, command: string, style: ShimStyle, runs = command): void {
  const path = join(folder, command);
  try {
    const isNew = put(path, shimText(folder, runs, style));
    if (IS_WINDOWS) writeWindowsFiles(path, runs, style);
    if (findRuntime(command) && !exists(enabledMarker(folder, command)))
      writeAtomically(enabledMarker(folder, command), '', 0o644);
    if (command === NODE.name && isNew) assertNodeStarts(folder);
  } catch (error) {
    throw writeFailure(path, error);
  }
}

/** The shell shim for this installation. On Windows it serves Git Bash. */
export function shimText(
  folder: string,
  command: string,
  { shell, env }: Pick<ShimStyle, 'shell' | 'env'>,
): string {
  const forShell = (path: string): string => (IS_WINDOWS ? path.replaceAll('\\', '/') : path);
  const { root, node } = shimTarget(env);
  return renderShim({
    command,
    shell,
    folder: forShell(realPath(folder)),
    root: forShell(root),
    route: forShell(relative(realPath(folder), root)),
    node: forShell(dirname(node)),
    entry: join(root, 'dist', `${command}.js`),
  });
}

/** The launcher's name for what a shim runs, or nothing if the file is no shim of ours. */
export function commandOfShim(path: string): string | undefined {
  return isOurs(path) ? /^_pb_command='(.*)'$/m.exec(readFileSync(path, 'utf8'))?.[1] : undefined;
}

/** Removes one command's shims, if they are ours, and puts back what they replaced. Says whether any were. */
export function removeShim(folder: string, command: string): boolean {
  const path = join(folder, command);
  const ours = [path, `${path}.cmd`, `${path}.ps1`].filter(isOurs);
  try {
    if (findRuntime(command)) removeFile(enabledMarker(folder, command));
    for (const file of [path, `${path}.cmd`, `${path}.ps1`]) {
      const isFree = ours.includes(file) || !exists(file);
      if (isFree && exists(keptPath(file))) rename(keptPath(file), file);
      else if (ours.includes(file)) removeFile(file);
      // What overwrote the shim is newer than what the shim replaced, so it stays.
      else retireBackup(file);
    }
  } catch (error) {
    throw writeFailure(path, error);
  }
  return ours.length > 0;
}

/** Removes what `corepack enable` wrote for a command: a link into its package, or on Windows scripts that name it. */
export function removeCorepacksShim(folder: string, command: string): void {
  const path = join(folder, command);
  for (const file of [path, `${path}.cmd`, `${path}.ps1`].filter(exists)) {
    const isScript = (fileSize(file) ?? Number.POSITIVE_INFINITY) < 4096;
    const text = lstatSync(file).isSymbolicLink()
      ? readlinkSync(file)
      : isScript
        ? readFileSync(file, 'utf8')
        : '';
    try {
      if (/corepack[\\/]dist[\\/]\w+\.js/.test(text)) removeFile(file);
    } catch (error) {
      throw writeFailure(file, error);
    }
  }
}

/** Yarn Switch does this same job for Yarn, and whoever installed it chose it. */
export function belongsToYarnSwitch(folder: string, command: string): boolean {
  const paths = [join(folder, command), join(folder, `${command}.exe`)];
  return command.startsWith('yarn') && paths.some((path) => /[\\/]switch[\\/]bin[\\/]/.test(realPath(path)));
}

function writeWindowsFiles(path: string, runs: string, { powershell, env }: ShimStyle): void {
  const { root, node: ownNode } = shimTarget(env);
  const script = join(root, 'dist', `${runs}.js`);
  // `node.cmd` must not find itself, and a packbridge with a Node of its own needs none on PATH.
  const node = runs === NODE.name || root !== PACKAGE_ROOT ? ownNode : undefined;
  put(`${path}.cmd`, renderCmdFile(script, dirname(path), node, env));
  const ps1 = `${path}.ps1`;
  if (powershell) put(ps1, renderPowerShellFile(script, node));
  else if (isOurs(ps1)) removeFile(ps1);
  else if (exists(ps1)) {
    keep(ps1);
    removeFile(ps1);
  }
}

/** Says whether anything had to change. */
function put(path: string, content: string): boolean {
  if (isOurs(path) && isProgram(path) && readFileSync(path, 'utf8') === content) return false;
  if (exists(path) && !isOurs(path)) keep(path);
  writeAtomically(path, content, 0o755);
  return true;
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
  retireBackup(path);
  viaTemporaryFile(keptPath(path), (copy) => {
    if (stats.isSymbolicLink()) return symlinkSync(readlinkSync(path), copy);
    try {
      return linkSync(path, copy);
    } catch {
      return copyFileSync(path, copy);
    }
  });
}

/** Gives an earlier backup a number, so that it is neither restored nor overwritten. One that is just like the file goes. */
function retireBackup(path: string): void {
  const backup = keptPath(path);
  if (!exists(backup)) return;
  const essence = (file: string): unknown =>
    lstatSync(file).isSymbolicLink()
      ? readlinkSync(file)
      : fileSize(file) !== undefined && readFileSync(file);
  if (isDeepStrictEqual(essence(backup), essence(path))) removeFile(backup);
  else rename(backup, freeName(backup));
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
  const message = `The shim ${shim} does not start (${trial.error?.message ?? String(trial.stderr).trim()}), so it was removed again.`;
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

interface ShimValues {
  readonly command: string;
  /** What follows `#!`. */
  readonly shell: string;
  /** The shim's own folder, for when it is started through a link. */
  readonly folder: string;
  /** The package's folder, and the way there from the shim for when both have been moved. */
  readonly root: string;
  readonly route: string;
  /** A folder with a Node, for when PATH has none. */
  readonly node: string;
  /** What `node <shim>` loads. */
  readonly entry: string;
}

/** Fills in `shims/shim.sh`. Paths stay text, to the shell and to JavaScript alike. */
export function renderShim(values: ShimValues): string {
  return readFileSync(join(PACKAGE_ROOT, 'shims', 'shim.sh'), 'utf8')
    .replace(/^#!.*/, () => `#!${values.shell}`)
    .replace(/'@(command|folder|root|route|node|entry)@'/g, (_, name: keyof ShimValues) =>
      // The shell's part is a comment to JavaScript, which a star and a slash would end.
      name === 'entry' ? JSON.stringify(values.entry) : shellQuote(values[name]).replaceAll('*/', "*''/"),
    );
}

/** What bash would change as it starts. `shims/shim.sh` puts these back. */
const SET_ASIDE = ['LC_ALL', 'SHELLOPTS', 'BASHOPTS', 'PWD', 'PS1', 'PS2', 'PS4'];

/** `-p` keeps bash from running `$BASH_ENV` and from importing functions and options. */
const BASHES = ['/bin/bash -p', '/usr/bin/bash -p', '/usr/local/bin/bash -p'];

const ODD_NAME = 'npm_config_//probe/:key';

const PROBE_ENV = { PATH: '/usr/bin:/bin', [ODD_NAME]: '1', SHELLOPTS: 'pipefail', LC_ALL: 'xx_XX' };

/**
 * The `#!` line for shims in a folder: the first that passes a caller's variables on unchanged. dash and busybox drop
 * names that they cannot spell, such as `npm_config_//host/:_authToken`, and bash needs the help of `env -S`.
 * For dash, see https://github.com/ninja-build/ninja/issues/2288
 */
export function chooseShell(folder: string): string {
  if (IS_WINDOWS) return '/bin/sh';
  const saving = `/usr/bin/env -S ${SET_ASIDE.map((name) => `_pb_${name}=\${${name}}`).join(' ')} LC_ALL=C`;
  const output = (shell: string): string => tryShell(folder, shell);
  const isFaithful = (text: string): boolean =>
    [`${ODD_NAME}=1`, 'SHELLOPTS=pipefail', 'LC_ALL=xx_XX'].every((line) => text.includes(`${line}\n`));
  return (
    ['/bin/sh', ...BASHES.map((bash) => `${saving} ${bash}`)].find((shell) => isFaithful(output(shell))) ??
    [...BASHES, '/bin/sh'].find((shell) => output(shell).includes(ODD_NAME)) ??
    '/bin/sh'
  );
}

/** Only a real file shows whether the system takes the line, which may be too long for it. */
function tryShell(folder: string, shell: string): string {
  const path = temporaryName(join(folder, 'probe'));
  try {
    writeFileSync(path, `#!${shell}\nexec /usr/bin/env\n`, { mode: 0o755 });
    return spawnSync(path, { env: PROBE_ENV, encoding: 'utf8', timeout: 5000 }).stdout ?? '';
  } finally {
    remove(path);
  }
}
