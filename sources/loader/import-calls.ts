// Code from a cache cannot `import()` on Node 20, and later versions print a warning when it does.

/** `import(`, unless it stands in a JSDoc type. It also matches in strings, which may be meant for `eval`. */
export const IMPORT_CALL = /(?<![\w$])import\s*\((?<!\* @\w+ \{[^\n]{0,200})/;

/** How far `IMPORT_CALL` needs to see on either side. */
const CONTEXT_BYTES = 256;

/** Where `IMPORT_CALL` matches, found without decoding megabytes. */
export function findImportCalls(source: Buffer): number[] {
  const pattern = new RegExp(IMPORT_CALL, 'y');
  const offsets: number[] = [];
  for (let at = source.indexOf('import'); at >= 0; at = source.indexOf('import', at + 1)) {
    const from = Math.max(0, at - CONTEXT_BYTES);
    pattern.lastIndex = at - from;
    if (pattern.test(source.toString('latin1', from, at + CONTEXT_BYTES))) offsets.push(at);
  }
  return offsets;
}
