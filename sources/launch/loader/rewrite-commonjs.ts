import { COMMONJS_PARAMETERS, type Rewrite } from './bundle-source.js';
import { IMPORT_PARAMETER, lex, replaceKeyword } from './lexer.js';

/** Has a CommonJS bundle take `import()` as a parameter. `calls` are the offsets of all that looks like one. */
export async function rewriteCommonJs(source: Buffer, calls: readonly number[]): Promise<Rewrite | null> {
  if (source.includes(IMPORT_PARAMETER)) return null;
  const imports = (await lex(source.toString('latin1')))?.imports;
  if (!imports?.every((found) => found.type === 'dynamic' && !found.phase)) return null;
  // One that the lexer passed over may be in a string for `eval`, where it cannot be replaced.
  const lexed = new Set(imports.map(({ importStart }) => importStart));
  if (!calls.every((offset) => lexed.has(offset))) return null;
  return {
    head: `(function (${COMMONJS_PARAMETERS}, ${IMPORT_PARAMETER}) {\n`,
    edits: imports.map(replaceKeyword),
  };
}
