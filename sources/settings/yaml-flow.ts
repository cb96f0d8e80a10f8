const QUOTED_OR_COMMENT = /"[^"]*"|'[^']*'|(?:^|\s)#.*/g;

/** A line on which a value starts with a bracket. The match ends there. */
const OPENING = /^(?:.{0,200}?[:-] )? {0,200}[[{]/;

/**
 * YAML wants the lines of a `[` list or a `{` map indented past their key, but the parser in Yarn and pnpm
 * does not. This indents them, and keeps every line's number.
 */
export function indentFlowCollections(text: string): string {
  let depth = 0;
  let indent = '';
  const lines = text.split('\n').map((line) => {
    const bare = line.replace(QUOTED_OR_COMMENT, '');
    const isInside = depth > 0;
    if (!isInside) {
      const opening = OPENING.exec(bare);
      if (!opening) return line;
      indent = ' '.repeat(opening[0].length);
    }
    depth = Math.max(0, depth + bare.split(/[[{]/).length - bare.split(/[\]}]/).length);
    return isInside ? indent + line : line;
  });
  return lines.join('\n');
}
