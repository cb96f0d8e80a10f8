import { basename, dirname, join } from 'node:path';
import { IS_WINDOWS, userFolder } from '../base/environment.js';
import { makeFolder } from '../base/files.js';
import { Inputs } from '../base/inputs.js';
import { digString } from '../base/json.js';
import { shellQuote } from '../base/shell-quote.js';
import { saveText } from '../project/edit.js';
import type { Session } from '../resolve/session.js';
import { warn } from '../settings/context.js';
import { pathAdvice } from '../shims/folder.js';

const MARK = '# added by packbridge';

const PROFILES: Readonly<Record<string, string>> = {
  bash: '.bashrc',
  zsh: '.zshrc',
  fish: '.config/fish/config.fish',
  sh: '.profile',
};

/** Adds one marked line to the start-up file of the user's shell. */
export function addToProfile(session: Session, folder: string): void {
  const { env } = session;
  if (IS_WINDOWS || /[\r\n]/.test(folder)) {
    warn(session, pathAdvice(env, folder));
    return;
  }
  const shell = basename(env.SHELL ?? '');
  const quoted = shell === 'fish' ? `'${folder.replace(/['\\]/g, '\\$&')}'` : shellQuote(folder);
  const line = shell === 'fish' ? `set -gx PATH ${quoted} $PATH` : `export PATH=${quoted}:"$PATH"`;
  const path = join(userFolder(env), digString(PROFILES, shell) ?? '.profile');
  const text = withoutOurLine(textOf(path));
  makeFolder(dirname(path));
  save(
    path,
    `${text}${text === '' || text.endsWith('\n') ? '' : '\n'}${Buffer.from(line).toString('latin1')} ${MARK}\n`,
  );
}

export function removeFromProfiles({ env }: Session): void {
  for (const path of Object.values(PROFILES).map((name) => join(userFolder(env), name))) {
    const text = textOf(path);
    if (text.includes(MARK)) save(path, withoutOurLine(text));
  }
}

function withoutOurLine(text: string): string {
  return text.replace(new RegExp(`^.* ${MARK}\\n`, 'gm'), '');
}

/** One character a byte, so that every other byte is kept. */
function textOf(path: string): string {
  return new Inputs().read(path)?.toString('latin1') ?? '';
}

function save(path: string, text: string): void {
  saveText(path, { text, encoding: 'latin1', byteOrderMark: false });
}
