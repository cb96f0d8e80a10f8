export interface Block {
  /** The lines below the key, or the whole text if no key was found. */
  readonly text: string;
  /** How many of the keys were followed. A mapping in flow style stops the descent. */
  readonly depth: number;
  /** Where the line after the block has shown that it ends. Unset if it runs to the end of the text. */
  readonly end: number | undefined;
}

/** Follows keys into a block-style YAML document by indentation alone, so that only a small part needs parsing. */
export function narrow(document: string, keys: readonly string[]): Block {
  let [start, end, indent, depth] = [0, document.length, '', 0];
  for (const key of keys) {
    const escaped = key.replace(/[^\w]/g, '\\$&');
    const heading = new RegExp(`^${indent}(['"]?)${escaped}\\1: *\\r?\\n`, 'm').exec(
      document.slice(start, end),
    );
    if (!heading) break;
    start += heading.index + heading[0].length;
    const next = new RegExp(`^ {0,${indent.length}}[^\\s#]`, 'm').exec(document.slice(start, end));
    end = next ? start + next.index : end;
    indent = /^ +(?=\S)/m.exec(document.slice(start, end))?.[0] ?? '';
    depth++;
  }
  const nextLine = end < document.length ? /^ *\S/.exec(document.slice(end, end + 200))?.[0] : undefined;
  return { text: document.slice(start, end), depth, end: nextLine ? end + nextLine.length : undefined };
}
