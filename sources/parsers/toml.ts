import { parse } from 'smol-toml';
import { messageOf, PackbridgeError } from '../base/error.js';
import type { JsonObject } from '../base/json.js';
import { assertNesting, isStackOverflow, tooDeep } from '../base/limits.js';

/** Parses a TOML file. It is a module of its own so that the library loads only when there is such a file. */
export function parseToml(path: string, text: string): JsonObject {
  try {
    const data = parse(text, { integersAsBigInt: 'asNeeded' });
    assertNesting(path, data);
    return data;
  } catch (error) {
    if (error instanceof PackbridgeError) throw error;
    if (isStackOverflow(error) || /excessively nested/.test(messageOf(error))) throw tooDeep(path);
    const { line = 1, column = 1 } = error as { line?: number; column?: number };
    // The library goes on to quote the line, which may hold a token.
    const problem = messageOf(error).split('\n')[0]?.replace('Invalid TOML document: ', '');
    throw new PackbridgeError(
      'SETTING_INVALID',
      `${path}:${line}:${column} is not valid TOML: ${problem}.`,
      'Correct the file there.',
    );
  }
}
