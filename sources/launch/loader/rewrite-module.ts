import { isBuiltin } from 'node:module';
import type { StaticImport } from 'es-module-lexer';
import type { Rewrite } from './bundle-source.js';
import type { Edit } from './edits.js';
import { packEdits } from './edits.js';
import { escapeNonAscii } from './escape-non-ascii.js';
import { IMPORT_PARAMETER, lex, replaceKeyword } from './lexer.js';

export interface ModuleRewrite extends Rewrite {
  /** The import declarations that were taken out. */
  readonly declarations: string;
  /** The names that they bind, which are the function's parameters after the first. */
  readonly bindings: string;
}

/** A declaration with no comment, quoted name or attribute in it. */
const PLAIN_DECLARATION = /^import([\w$\s,{}*]*?)(?:\bfrom\s*)?(['"])[\w:/]+\2$/;

/**
 * Turns an ES module into a function whose parameters are its imports. A parameter is not a live binding and
 * a function has no exports, so this is only for a program that imports nothing but Node's built-in modules.
 * `text` is the file read as Latin-1, so that positions in it are byte offsets.
 */
export async function rewriteModule(text: string): Promise<ModuleRewrite | null> {
  if (text.includes(IMPORT_PARAMETER)) return null;
  const lexed = await lex(text);
  if (!lexed || lexed.exports.length > 0) return null;

  const edits: Edit[] = [];
  const declarations: string[] = [];
  const names: string[] = [];
  for (const found of lexed.imports) {
    if (found.type === 'import-meta' || (found.type === 'dynamic' && !found.phase)) {
      edits.push(replaceKeyword(found));
      continue;
    }
    const declaration = text.slice(found.importStart, found.importEnd);
    const bound = found.type === 'static' && boundNames(found, declaration);
    if (!bound) return null;
    declarations.push(declaration);
    names.push(...bound);
    // The semicolon keeps the statements on either side apart.
    edits.push([found.importStart, found.importEnd, `;${declaration.slice(1).replace(/./g, ' ')}`]);
  }

  const escapes = await escapeNonAscii(text);
  const bindings = names.join(',');
  return {
    head: `(async function (${IMPORT_PARAMETER},${bindings}) {'use strict';\n`,
    ...packEdits(text, [...edits, ...(escapes ?? [])]),
    isAscii: escapes !== undefined,
    declarations: declarations.join(';'),
    bindings,
  };
}

function boundNames({ specifier, phase }: StaticImport, declaration: string): string[] | undefined {
  const clause = PLAIN_DECLARATION.exec(declaration)?.[1];
  if (clause === undefined || phase || !isBuiltin(specifier)) return undefined;
  // In `a`, `b as c` and `* as d` alike, the last word is the local name.
  return clause.match(/[\w$]+(?=\s*([,}]|$))/g) ?? [];
}
