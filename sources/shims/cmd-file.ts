import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import cmdShim from '@zkochan/cmd-shim';
import { remove, temporaryName } from '../base/files.js';

/**
 * The `.cmd` launcher for a script, for use in `folder`. There is never a `.ps1`: PowerShell would prefer
 * it, and refuse it where scripts are forbidden.
 */
export async function renderCmdFile(script: string, folder: string, node?: string): Promise<string> {
  // The library can only write files, and works out the way to the script from where they lie.
  const scratch = temporaryName(join(folder, 'shim'));
  const written = [`${scratch}.cmd`, `${scratch}.CMD`];
  try {
    await cmdShim(script, scratch, { createCmdFile: true, createPwshFile: false, nodeExecPath: node });
    const text = readFileSync(written.find(existsSync) ?? '', 'utf8');
    // A percent sign in a folder's name would otherwise start a variable.
    const escaped = text.replace(
      /"(%~dp0)?([^"\r\n]*)"/g,
      (_, base = '', path) => `"${base}${path.replaceAll('%', '%%')}"`,
    );
    return `@REM packbridge shim, format 1\r\n@ECHO OFF\r\n${escaped}`;
  } finally {
    for (const path of [scratch, ...written]) remove(path);
  }
}
