import type { Edit } from './bundle-source.js';
import {
  COMMONJS_PARAMETERS,
  findImportCalls,
  LARGE_BUNDLE_BYTES,
  type Rewrite,
  WRAP_ONLY,
} from './bundle-source.js';
import { escapeNonAscii } from './escape-non-ascii.js';
import { IMPORT_PARAMETER, lex, replaceKeyword } from './lexer.js';

/** Has a CommonJS bundle take `import()` as a parameter, and makes a large one ASCII if that is safe. */
export async function rewriteCommonJs(source: Buffer): Promise<Rewrite | null> {
  const text = source.toString('latin1');
  const calls = findImportCalls(source);
  const rewrite = calls.length > 0 ? await redirectImports(text, calls) : WRAP_ONLY;
  const escapes = rewrite && source.length >= LARGE_BUNDLE_BYTES && (await escapeNonAscii(text));
  if (!rewrite || !escapes) return rewrite;
  return {
    ...rewrite,
    edits: joinNeighbours(
      text,
      [...rewrite.edits, ...escapes].sort(([a], [b]) => a - b),
    ),
    isAscii: true,
  };
}

/** `calls` are the offsets of all that looks like an `import()`. */
async function redirectImports(text: string, calls: readonly number[]): Promise<Rewrite | null> {
  if (text.includes(IMPORT_PARAMETER)) return null;
  const imports = (await lex(text))?.imports;
  if (!imports?.every((found) => found.type === 'dynamic' && !found.phase)) return null;
  // One that the lexer passed over may be in a string for `eval`, where it cannot be replaced.
  const lexed = new Set(imports.map(({ importStart }) => importStart));
  if (!calls.every((offset) => lexed.has(offset))) return null;
  return {
    head: `(function (${COMMONJS_PARAMETERS}, ${IMPORT_PARAMETER}) {\n`,
    edits: imports.map(replaceKeyword),
  };
}

const NEAR_BYTES = 256;

/** Every start pays for each edit, and Yarn 1's tables of character sets would need thousands. */
function joinNeighbours(text: string, edits: readonly Edit[]): Edit[] {
  const joined: Edit[] = [];
  for (const edit of edits) {
    const [last, [start, end, replacement]] = [joined.at(-1), edit];
    if (!last || start - last[1] > NEAR_BYTES) joined.push(edit);
    else joined[joined.length - 1] = [last[0], end, last[2] + text.slice(last[1], start) + replacement];
  }
  return joined;
}
