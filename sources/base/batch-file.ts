// The frame of every `.cmd` file that packbridge writes.

/**
 * In a batch file that was called by a quoted name, as npm's files call `"node"`, `%~dp0` is the working folder. Within
 * a subroutine it is the file's own: https://github.com/npm/cmd-shim/issues/10
 */
const FIND_OWN_FOLDER = ['GOTO start', ':find_folder', 'SET "_pb_here=%~dp0"', 'EXIT /B', ':start'];

/** A batch file that runs the lines in `setUp`, and then a command with the caller's arguments. */
export function batchFile(command: readonly string[], setUp: readonly string[] = []): string {
  const lines = [
    '@ECHO OFF',
    ...FIND_OWN_FOLDER,
    'SETLOCAL DisableDelayedExpansion',
    'CALL :find_folder',
    ...setUp,
    // The variables are filled in as the line is read, so the program need not inherit them.
    `ENDLOCAL & ${command.join(' ')} %*`,
  ];
  return `${lines.join('\r\n')}\r\n`;
}

/** How such a file spells a path that starts at its own folder. */
export function fromOwnFolder(route: string): string {
  return `%_pb_here%${escapePath(route)}`;
}

export function escapePath(path: string): string {
  return path.replaceAll('/', '\\').replaceAll('%', '%%');
}
