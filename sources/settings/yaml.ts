import { parse } from 'yaml';
import { messageOf, PackbridgeError } from '../base/error.js';

/** Parses a YAML file. It is a module of its own so that the library loads only when there is such a file. */
export function parseYaml(path: string, text: string, code: 'SETTING_INVALID' | 'MANIFEST_INVALID'): unknown {
  try {
    const data: unknown = parse(text.replace(/\r(?!\n)/g, '\n'), { logLevel: 'error', uniqueKeys: false });
    // This throws on an alias inside its own anchor, which would send whoever walks the data round for ever.
    JSON.stringify(data);
    return data;
  } catch (error) {
    const at = (error as { linePos?: [{ line: number; col: number }] }).linePos?.[0];
    // The library goes on to quote the line, which may hold a token.
    const problem = messageOf(error).split(/ at line |\n/)[0];
    const where = at ? `${path}:${at.line}:${at.col}` : path;
    throw new PackbridgeError(code, `${where} is not valid YAML: ${problem}.`, 'Correct the file there.');
  }
}
