import { isAbsolute, relative } from 'node:path';
import type { Environment } from '../base/environment.js';
import { isInside } from '../base/folders.js';

/** Variables that often hold the part of a path which is not ASCII: the user's name. */
const KNOWN_FOLDERS = ['LOCALAPPDATA', 'APPDATA', 'USERPROFILE'];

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
  const inUtf8 = [
    'FOR /F "tokens=2 delims=:." %%c IN (\'"%SystemRoot%\\System32\\chcp.com"\') DO SET "_pb_page=%%c"',
    '"%SystemRoot%\\System32\\chcp.com" 65001 >NUL',
    ...assignments,
    '"%SystemRoot%\\System32\\chcp.com" %_pb_page% >NUL',
  ];
  const line = spellings
    .map((text, index) => (text === 'node' ? text : `"${isAscii(text) ? text : `%_pb_${index}%`}"`))
    .join(' ');
  // The variables are filled in as the line is read, so the program need not inherit them.
  const lines = [
    '@ECHO OFF',
    'SETLOCAL DisableDelayedExpansion',
    ...(assignments.length > 0 ? inUtf8 : []),
    `ENDLOCAL & ${line} %*`,
  ];
  return `${lines.join('\r\n')}\r\n`;
}

function spell(word: string, folder: string, env: Environment, prefersRelative: boolean): string {
  const escaped = (path: string): string => path.replaceAll('/', '\\').replaceAll('%', '%%');
  if (!isAbsolute(word)) return escaped(word);
  const route = relative(folder, word);
  const fromHere = isAbsolute(route) ? [] : [`%~dp0${escaped(route)}`];
  const fromKnown = KNOWN_FOLDERS.flatMap((name) => {
    const known = env[name];
    return known && isInside(known, word) ? `%${name}%\\${escaped(relative(known, word))}` : [];
  });
  const forms = prefersRelative
    ? [...fromHere, escaped(word), ...fromKnown]
    : [escaped(word), ...fromHere, ...fromKnown];
  return forms.find(isAscii) ?? escaped(word);
}

function isAscii(text: string): boolean {
  return /^[ -~]*$/.test(text);
}
