// Reads a file that has Git's conflict marks as the two files that it stands for.

import { PackbridgeError } from './error.js';
import { decodeText, encodeText } from './text.js';

/** How every conflict starts. A launch record that watches only some lines of a file watches for this too. */
export const CONFLICT_MARK = '<<<<<<<';

/** `ours` is the side that comes first in each conflict. */
export type Side = 'ours' | 'theirs';

/** Each side of a file, in its own encoding. Nothing if it has no conflict, or marks that do not pair up. */
export function sidesOf(bytes: Buffer): Record<Side, Buffer> | undefined {
  if (!bytes.includes(CONFLICT_MARK) && !bytes.includes('<\0<\0<\0<\0')) return undefined;
  const content = decodeText(bytes);
  const texts = { ours: '', theirs: '' };
  let section = 'both' as Section;
  // The marks of one conflict have one length. Longer ones in its base belong to an earlier merge.
  let length = 0;
  for (const line of content.text.split(/(?<=\n)/)) {
    const [, mark = ''] = /^(<{7,}|\|{7,}|={7,}|>{7,})(?: .*)?\r?\n?$/.exec(line) ?? [];
    const next: Section | undefined =
      section === 'both' || mark.length === length ? NEXT[section][mark.charAt(0)] : undefined;
    if (next === 'ours') length = mark.length;
    if (next) section = next;
    else if (section !== 'base')
      for (const side of section === 'both' ? SIDES : [section]) texts[side] += line;
  }
  if (section !== 'both' || length === 0) return undefined;
  return {
    ours: encodeText({ ...content, text: texts.ours }),
    theirs: encodeText({ ...content, text: texts.theirs }),
  };
}

type Section = Side | 'both' | 'base';

const SIDES = ['ours', 'theirs'] as const;

/** The section that each mark begins. The styles diff3 and zdiff3 show the common base after `|||||||`. */
const NEXT: Record<Section, Partial<Record<string, Section>>> = {
  both: { '<': 'ours' },
  ours: { '|': 'base', '=': 'theirs' },
  base: { '=': 'theirs' },
  theirs: { '>': 'both' },
};

/** The error for files whose conflict has to be resolved first. Its code is that of any other fault in the first file. */
export function unresolved(paths: readonly string[], consequence: string, alternative = ''): PackbridgeError {
  const [first = ''] = paths;
  const isSettings = /(\.toml|rc\.yml|\.npmrc|\.env|\.prototools)$/.test(first);
  const code = /\.(json5?|yaml)$/.test(first)
    ? 'MANIFEST_INVALID'
    : first.endsWith('.lock')
      ? 'LOCK_INVALID'
      : isSettings
        ? 'SETTING_INVALID'
        : 'SPEC_INVALID';
  return new PackbridgeError(
    code,
    `${describeConflicts(paths)}, ${consequence}.`,
    `Finish the merge first. ${alternative}`.trim(),
  );
}

export function describeConflicts(paths: readonly string[]): string {
  return `${paths.join(' and ')} ${paths.length > 1 ? 'have' : 'has'} merge-conflict marks`;
}
