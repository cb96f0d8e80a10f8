// The text of the `.cmd` and `.ps1` shims for Windows.

import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { isAbsolute, join, relative } from 'node:path';
import { batchFile, escapePath, fromOwnFolder } from '../../base/batch-file.js';
import type { Environment } from '../../base/environment.js';
import { isInside } from '../../base/folders.js';
import { PACKAGE_ROOT } from '../../base/installation.js';

/** Variables that often hold the part of a path which is not ASCII: the user's name. */
const KNOWN_FOLDERS = ['LOCALAPPDATA', 'APPDATA', 'USERPROFILE'];

/**
 * Looks on PATH alone. For a bare `node`, cmd.exe would also open a `node.js` in the working folder:
 * https://github.com/npm/cmd-shim/pull/5
 */
const FIND_NODE = [
  'SET "_pb_0=node.exe"',
  'FOR %%n IN (node.cmd node.exe) DO IF NOT "%%~$PATH:n"=="" SET "_pb_0=%%~$PATH:n"',
];

/** Whether a `.cmd` shim is one of packbridge 1.2, whose last line ends the `SETLOCAL` of a batch file that calls it. */
export function endsCallersSetlocal(text: string): boolean {
  return text.includes('GOTO no_such_label');
}

/** The `.cmd` shim for a script, for use in `folder`. Without `node`, it takes the Node on PATH. */
export function renderCmdFile(script: string, folder: string, node?: string, env: Environment = {}): string {
  return `@REM packbridge shim, format 2\r\n${renderCmdLine([node ?? 'node', script], folder, env, true)}`;
}

/**
 * A batch file that runs a command line. cmd.exe reads it in the console's code page, so each path is spelled in ASCII
 * if it can be, and otherwise read while the code page is UTF-8.
 */
export function renderCmdLine(
  words: readonly string[],
  folder: string,
  env: Environment = {},
  isMovable = false,
): string {
  const spellings = words.map((word, index) => spell(word, folder, env, isMovable && index > 0));
  const assignments = spellings.flatMap((text, index) => (isAscii(text) ? [] : `SET "_pb_${index}=${text}"`));
  // Without `<NUL`, chcp.com would read the input that is meant for the program.
  const chcp = '"%SystemRoot%\\System32\\chcp.com"';
  const inUtf8 = [
    `FOR /F "tokens=2 delims=:." %%c IN ('${chcp} ^<NUL') DO SET "_pb_page=%%c"`,
    `${chcp} 65001 <NUL >NUL`,
    ...assignments,
    `${chcp} %_pb_page% <NUL >NUL`,
  ];
  const quoted = spellings.map(
    (text, index) => `"${isAscii(text) && text !== 'node' ? text : `%_pb_${index}%`}"`,
  );
  return batchFile(quoted, [
    ...(spellings[0] === 'node' ? FIND_NODE : []),
    ...(assignments.length > 0 ? inUtf8 : []),
  ]);
}

function spell(word: string, folder: string, env: Environment, prefersRelative: boolean): string {
  if (!isAbsolute(word)) return escapePath(word);
  const route = relative(folder, word);
  const fromHere = isAbsolute(route) ? [] : [fromOwnFolder(route)];
  const fromKnown = KNOWN_FOLDERS.flatMap((name) => {
    const known = env[name];
    return known && isInside(known, word) ? `%${name}%\\${escapePath(relative(known, word))}` : [];
  });
  const forms = prefersRelative
    ? [...fromHere, escapePath(word), ...fromKnown]
    : [escapePath(word), ...fromHere, ...fromKnown];
  return forms.find(isAscii) ?? escapePath(word);
}

function isAscii(text: string): boolean {
  return /^[ -~]*$/.test(text);
}

/** The policies under which a local script runs without a signature. */
const PERMISSIVE = ['RemoteSigned', 'Unrestricted', 'Bypass'];

/**
 * The `.ps1` shim for a script. Without one, PowerShell goes through cmd.exe, which drops the `^` of `react@^18`.
 * What a script has to undo is in https://github.com/npm/cli/issues/4903
 * The byte-order mark makes Windows PowerShell read the paths as UTF-8.
 */
export function renderPowerShellFile(script: string, node = 'node.exe'): string {
  // PowerShell takes typographic quotes for plain ones.
  const quote = (text: string): string => `'${text.replace(/['\u2018-\u201b]/g, '$&$&')}'`;
  const text = readFileSync(join(PACKAGE_ROOT, 'shims', 'shim.ps1'), 'utf8');
  const filled = text.replace(/'@(node|script)@'/g, (_, name) => quote(name === 'node' ? node : script));
  return `\uFEFF${filled.replace(/\r?\n/g, '\r\n')}`;
}

/** PowerShell prefers a `.ps1` to a `.cmd`, and fails on it where scripts are forbidden. So in doubt, they are. */
export function allowsScripts(env: Environment): boolean {
  const { stdout } = spawnSync(
    'powershell.exe',
    ['-NoProfile', '-NonInteractive', '-Command', 'Get-ExecutionPolicy'],
    {
      // A policy for this one window says nothing of the next, and PowerShell 7's modules do not load in the older one.
      env: { ...env, PSEXECUTIONPOLICYPREFERENCE: undefined, PSMODULEPATH: undefined },
      encoding: 'utf8',
      timeout: 15_000,
      windowsHide: true,
    },
  );
  return PERMISSIVE.includes(stdout?.trim());
}
