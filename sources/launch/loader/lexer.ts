import { type Export, type Import, init, parse } from 'es-module-lexer';
import type { Edit } from './edits.js';

/** Takes the place of the keyword in `import()` and `import.meta`. It is as long, so no column moves. */
export const IMPORT_PARAMETER = '$mport';

/** Finds imports and exports. Given a file as Latin-1, its positions are byte offsets. */
export async function lex(
  text: string,
): Promise<{ imports: readonly Import[]; exports: readonly Export[] } | undefined> {
  await init();
  try {
    const [imports, exports] = parse(text);
    return { imports, exports };
  } catch {
    // Node has the last word on whether this is a syntax error.
    return undefined;
  }
}

export function replaceKeyword({ importStart }: Import): Edit {
  return [importStart, importStart + IMPORT_PARAMETER.length, IMPORT_PARAMETER];
}
