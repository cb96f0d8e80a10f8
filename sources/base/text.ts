import { isUtf8 } from 'node:buffer';

export interface DecodedText {
  readonly text: string;
  readonly encoding: 'utf8' | 'utf16le' | 'utf16be' | 'latin1';
  readonly byteOrderMark: boolean;
}

const BYTE_ORDER_MARK = '\uFEFF';

/**
 * Reads a file as people save it. Bytes that are neither UTF-16 nor UTF-8 are taken as Latin-1: what we
 * look for is ASCII, and every other byte survives `encodeText`, whichever code page it was.
 */
export function decodeText(bytes: Buffer): DecodedText {
  const encoding = detectEncoding(bytes);
  const text =
    encoding === 'utf16be' ? Buffer.from(bytes).swap16().toString('utf16le') : bytes.toString(encoding);
  const mark = markOf(encoding);
  const byteOrderMark = text.startsWith(mark);
  return { text: byteOrderMark ? text.slice(mark.length) : text, encoding, byteOrderMark };
}

export function encodeText({ text, encoding, byteOrderMark }: DecodedText): Buffer {
  const whole = byteOrderMark ? markOf(encoding) + text : text;
  return encoding === 'utf16be' ? Buffer.from(whole, 'utf16le').swap16() : Buffer.from(whole, encoding);
}

/**
 * Other ways to read a legacy file. In Shift JIS, GBK and Big5, the second byte of a character may be that
 * of a backslash. It becomes a letter with the same low byte here, so `encodeText` still restores it.
 */
export function doubleByteReadings(content: DecodedText): DecodedText[] {
  if (content.encoding !== 'latin1') return [];
  return [/[\x81-\x9f\xe0-\xfc]./g, /[\x81-\xfe]./g].map((character) => ({
    ...content,
    text: content.text.replace(character, (pair) => pair.replace('\\', '\u015c')),
  }));
}

/** The text of a file that is only read, with every kind of line end as `\n`. */
export function plainText(bytes: Buffer): string {
  return decodeText(bytes).text.replace(/\r\n?/g, '\n');
}

/** Where an offset lies, as editors count it. */
export function positionOf(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}

function detectEncoding(bytes: Buffer): DecodedText['encoding'] {
  const [first, second] = bytes;
  if (bytes.length % 2 === 0) {
    if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf16le';
    if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf16be';
  }
  return isUtf8(bytes) ? 'utf8' : 'latin1';
}

/** A UTF-8 file with one stray byte is read as Latin-1, and may still start with UTF-8's mark. */
function markOf(encoding: DecodedText['encoding']): string {
  return encoding === 'latin1' ? Buffer.from(BYTE_ORDER_MARK).toString('latin1') : BYTE_ORDER_MARK;
}

/** Makes any text one literal word for a POSIX shell. */
export function shellQuote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** A registry's text as one short line, with nothing that could steer a terminal or reorder what it shows. */
export function asOneLine(text: string, longest = 300): string {
  const line = text.replace(/[\p{Cc}\p{Cf}\s]+/gu, ' ').trim();
  return line.length > longest ? `${line.slice(0, longest)}…` : line;
}
