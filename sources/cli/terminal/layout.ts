// Tables, wrapping and colours.

import { stripVTControlCharacters } from 'node:util';
import type { Environment } from '../../base/environment.js';

const GAP = 2;
/** A last column with less room than this goes below its row instead. */
const NARROWEST_COLUMN = 24;

/** Breaks text between words. A word that is longer than a line, such as a path, stays whole. */
export function wrap(text: string, width: number): string[] {
  const lines = [''];
  for (const word of text.split(' ')) {
    const line = lines.at(-1) ?? '';
    if (line !== '' && widthOf(line) + 1 + widthOf(word) > width) lines.push(word);
    else lines[lines.length - 1] = line === '' ? word : `${line} ${word}`;
  }
  return lines;
}

/** Aligns rows in columns. The last column wraps within `width`. */
export function table(rows: readonly (readonly string[])[], width: number, indent = 0): string[] {
  const leading = (rows[0] ?? [])
    .slice(0, -1)
    .map((_, column) => Math.max(...rows.map((row) => widthOf(row[column] ?? ''))) + GAP);
  const start = leading.reduce((sum, columnWidth) => sum + columnWidth, indent);
  const longest = Math.max(0, ...rows.map((row) => widthOf(row.at(-1) ?? '')));
  const isStacked = width - start < Math.min(NARROWEST_COLUMN, longest);

  return rows.flatMap((row) => {
    const cells = leading.map(
      (columnWidth, column) => (row[column] ?? '') + ' '.repeat(columnWidth - widthOf(row[column] ?? '')),
    );
    const head = ' '.repeat(indent) + cells.join('');
    const margin = isStacked ? indent + 4 : start;
    const tail = wrap(row.at(-1) ?? '', width - margin).map((line) => ' '.repeat(margin) + line);
    const lines = isStacked ? [head, ...tail] : [head + tail[0]?.slice(margin), ...tail.slice(1)];
    return lines.map((line) => line.trimEnd()).filter((line) => line !== '');
  });
}

function widthOf(text: string): number {
  return stripVTControlCharacters(text).length;
}

export type Style = Record<'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan', (text: string) => string>;

/** Colour follows the terminal, `NO_COLOR` and `FORCE_COLOR`. */
export function styleFor(isTerminal: boolean, env: Environment): Style {
  const isOn =
    !env.NO_COLOR &&
    env.FORCE_COLOR !== '0' &&
    (Boolean(env.FORCE_COLOR) || (isTerminal && env.TERM !== 'dumb'));
  const paint = (open: number, close: number) => (text: string) =>
    isOn && text ? `\x1b[${open}m${text}\x1b[${close}m` : text;
  return {
    bold: paint(1, 22),
    dim: paint(2, 22),
    red: paint(31, 39),
    green: paint(32, 39),
    yellow: paint(33, 39),
    cyan: paint(36, 39),
  };
}

/** Text from a registry or a project must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');
}

export function formatSize(bytes: number): string {
  if (bytes < 1e6) return `${Math.ceil(bytes / 1e3)} kB`;
  return bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(2)} GB`;
}
