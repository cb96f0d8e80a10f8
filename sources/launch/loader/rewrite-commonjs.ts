import {
  COMMONJS_PARAMETERS,
  findImportCalls,
  LARGE_BUNDLE_BYTES,
  type Rewrite,
  WRAP_ONLY,
} from './bundle-source.js';
import type { Edit } from './edits.js';
import { packEdits } from './edits.js';
import { escapeNonAscii } from './escape-non-ascii.js';
import { IMPORT_PARAMETER, lex, replaceKeyword } from './lexer.js';

/** Has a CommonJS bundle take `import()` as a parameter, and makes a large one ASCII if that is safe. */
export async function rewriteCommonJs(source: Buffer): Promise<Rewrite | null> {
  const text = source.toString('latin1');
  const calls = findImportCalls(source);
  const redirects = calls.length > 0 ? await redirectImports(text, calls) : [];
  if (!redirects) return null;
  const escapes = source.length >= LARGE_BUNDLE_BYTES ? await escapeNonAscii(text) : undefined;
  return {
    head: calls.length > 0 ? `(function (${COMMONJS_PARAMETERS}, ${IMPORT_PARAMETER}) {\n` : WRAP_ONLY.head,
    ...packEdits(text, [...redirects, ...(escapes ?? [])]),
    isAscii: escapes !== undefined,
  };
}

/** `calls` are the offsets of all that looks like an `import()`. */
async function redirectImports(text: string, calls: readonly number[]): Promise<Edit[] | null> {
  if (text.includes(IMPORT_PARAMETER)) return null;
  const imports = (await lex(text))?.imports;
  if (!imports?.every((found) => found.type === 'dynamic' && !found.phase)) return null;
  // One that the lexer passed over may be in a string for `eval`, where it cannot be replaced.
  const lexed = new Set(imports.map(({ importStart }) => importStart));
  return calls.every((offset) => lexed.has(offset)) ? imports.map(replaceKeyword) : null;
}
