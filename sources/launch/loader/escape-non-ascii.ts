// Lets V8 keep a bundle's source at one byte a character.

import type { Edit } from './edits.js';
import { lex } from './lexer.js';

const NON_ASCII = /[\x80-\xff]+/g;

/**
 * Put in place of a character to learn where it stands: the lexer finds `import.meta` in code and in templates, and
 * not in comments, strings or regular expressions.
 */
const PROBE = '${import.meta}';

/**
 * Edits that write every non-ASCII character as an escape, or nothing if one could change its meaning. A single
 * such character makes V8 keep the whole source at two bytes a character. `text` is UTF-8 read as Latin-1.
 */
export async function escapeNonAscii(text: string): Promise<Edit[] | undefined> {
  const edits: Edit[] = [];
  for (const { 0: bytes, index } of text.matchAll(NON_ASCII)) {
    const characters = Buffer.from(bytes, 'latin1').toString();
    // A backslash would escape ours, and the other two end a line.
    if (text[index - 1] === '\\' || /[\u2028\u2029]/.test(characters)) return undefined;
    edits.push([index, index + bytes.length, characters.split('').map(escapeUnit).join('')]);
  }
  return edits.length > 0 && (await hasNonAsciiCode(text)) ? undefined : edits;
}

/** The start of a template that has no tag, up to some point in its own text: ``return `${name} ``, or ``= `a``. */
const UNTAGGED_TEMPLATE = /(?:(?<![\w$.#])return|[=(,:])[ \t]*`(?:[^`{}\n]|\$\{[^`{}\n]*\})*$/;
const LONGEST_TEMPLATE = 500;

/** A template counts as code unless it plainly has no tag, since a tag can read the raw text. */
async function hasNonAsciiCode(text: string): Promise<boolean> {
  const probed = text.replace(NON_ASCII, () => PROBE);
  const lexed = await lex(probed);
  const isCode = (start: number): boolean =>
    probed.startsWith(PROBE, start) &&
    !UNTAGGED_TEMPLATE.test(probed.slice(Math.max(0, start - LONGEST_TEMPLATE), start));
  return lexed?.imports.some(({ importStart }) => isCode(importStart - '${'.length)) ?? true;
}

function escapeUnit(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
