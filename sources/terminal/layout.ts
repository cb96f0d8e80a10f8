import { stripVTControlCharacters } from 'node:util';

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
