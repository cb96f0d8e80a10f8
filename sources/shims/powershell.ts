import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../base/environment.js';
import { PACKAGE_ROOT } from '../base/installation.js';

/** The policies under which a local script runs without a signature. */
const PERMISSIVE = ['RemoteSigned', 'Unrestricted', 'Bypass'];

/**
 * The `.ps1` shim for a script. Without one, PowerShell goes through cmd.exe, which drops the `^` of `react@^18`.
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
