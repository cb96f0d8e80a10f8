// The shells that people call shims from. Each can quote a word, and run a line.

import fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { IS_WINDOWS } from './machine.js';

const onPath = (name) =>
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, IS_WINDOWS ? `${name}.exe` : name))
    .find(fs.existsSync);

const posix = (name, file) => ({
  name,
  file,
  quote: (word) => `'${word}'`,
  run: (machine, line, options) => machine.spawn([file, machine.scratchFile('.sh', `${line}\n`)], options),
});

const powerShell = (name, file) => ({
  name,
  file,
  quote: (word) => `'${word}'`,
  run(machine, line, options) {
    const script = Buffer.from(`${line}\nexit $LASTEXITCODE`, 'utf16le').toString('base64');
    return machine.spawn([file, '-NoProfile', '-NonInteractive', '-EncodedCommand', script], options);
  },
});

const cmd = (file) => ({
  name: 'cmd.exe',
  file,
  quote: (word) => `"${word}"`,
  run: (machine, line, options) =>
    machine.spawn([file, '/d', '/s', '/c', `"${line}"`], { ...options, windowsVerbatimArguments: true }),
});

/** The first is the system's own. A shell that is not installed has no `file`. */
export const SHELLS = IS_WINDOWS
  ? [
      cmd(process.env.ComSpec),
      powerShell('Windows PowerShell', onPath('powershell')),
      powerShell('pwsh', onPath('pwsh')),
      // The `bash` on PATH may be that of WSL.
      posix('Git Bash', [join(process.env.ProgramFiles, 'Git/bin/bash.exe')].find(fs.existsSync)),
    ]
  : ['sh', 'bash', 'zsh'].map((name) => posix(name, onPath(name)));
