// Puts a folder on PATH in the start-up files of the user's shell, and takes it out again.

import { spawnSync } from 'node:child_process';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { type Environment, IS_WINDOWS, userFolder } from '../../base/environment.js';
import { makeFolder } from '../../base/files.js';
import { statOf } from '../../base/stat.js';
import { shellQuote } from '../../base/text.js';
import { editFile } from '../../base/user-files.js';
import { type Context, warn } from '../../config/context.js';
import { pathAdvice } from './folder.js';

const MARK = '# added by packbridge';

/** A bash that is a login shell, as in macOS's Terminal, reads only the first of these that exists. */
const BASH_LOGIN_FILES = ['.bash_profile', '.bash_login', '.profile'];

/** Adds one marked line to each file that a new shell of the user's may start from. */
export async function addToProfiles(context: Context, folder: string): Promise<void> {
  const { env } = context;
  if (IS_WINDOWS || /[\r\n]/.test(folder)) return warn(context, pathAdvice(env, folder));
  const shell = basename(env.SHELL ?? '');
  const line =
    shell === 'fish'
      ? `set -gx PATH '${folder.replace(/['\\]/g, '\\$&')}' $PATH`
      : `export PATH=${shellQuote(folder)}:"$PATH"`;
  for (const path of profilesOf(env, shell)) {
    makeFolder(dirname(path));
    await editFile(path, (bytes) => {
      const rest = withoutOurLine(bytes);
      const separator = rest.length === 0 || rest.toString().endsWith('\n') ? '' : '\n';
      return Buffer.concat([rest, Buffer.from(`${separator}${line} ${MARK}\n`)]);
    });
  }
}

export async function removeFromProfiles({ env }: Context): Promise<void> {
  const inHome = [...BASH_LOGIN_FILES, '.bashrc', '.zshrc', '.config/fish/config.fish'];
  const paths = [
    ...inHome.map((name) => join(userFolder(env), name)),
    ...profilesOf(env, 'zsh'),
    ...profilesOf(env, 'fish'),
  ];
  for (const path of paths)
    await editFile(path, (bytes) => (bytes?.includes(MARK) ? withoutOurLine(bytes) : undefined));
}

/** The start-up files that get our line. */
export function profilesOf(env: Environment, shell: string = basename(env.SHELL ?? '')): string[] {
  const home = userFolder(env);
  if (shell === 'zsh') return [join(zshFolder(env) ?? home, '.zshrc')];
  if (shell === 'fish') return [join(env.XDG_CONFIG_HOME || join(home, '.config'), 'fish', 'config.fish')];
  if (shell !== 'bash') return [join(home, '.profile')];
  const login = BASH_LOGIN_FILES.find((name) => statOf(join(home, name))) ?? '.profile';
  return [join(home, '.bashrc'), join(home, login)];
}

/** `~/.zshenv` often sets `ZDOTDIR` without exporting it, so zsh itself is asked. */
function zshFolder(env: Environment): string | undefined {
  const zsh = env.SHELL?.endsWith('zsh') ? env.SHELL : 'zsh';
  const { stdout } = spawnSync(zsh, ['-c', 'printf "\\n%s" "$ZDOTDIR"'], {
    env,
    encoding: 'utf8',
    timeout: 5000,
  });
  return [stdout?.split('\n').at(-1), env.ZDOTDIR].find((folder) => folder && isAbsolute(folder));
}

/** Read as one character a byte, so that every other byte is kept. */
function withoutOurLine(bytes: Buffer | undefined): Buffer {
  const text = bytes?.toString('latin1') ?? '';
  return Buffer.from(text.replace(new RegExp(`^.* ${MARK}\\r?\\n`, 'gm'), ''), 'latin1');
}
