import { extname } from 'node:path';
import JSON5 from 'json5';
import { type ParseError, printParseErrorCode, visit } from 'jsonc-parser';
import { messageOf, PackbridgeError } from '../base/error.js';
import { positionOf } from '../base/text.js';

/** For text that `JSON.parse` refused: parses it if it is a `.json5` file, and otherwise says where it is wrong. */
export function parseOrExplain(path: string, text: string): unknown {
  const invalid = (at: { line: number; column: number }, problem: string, hint: string): PackbridgeError =>
    new PackbridgeError('MANIFEST_INVALID', `${path}:${at.line}:${at.column} ${problem}.`, hint);
  const syntaxError = (at: { line: number; column: number }, problem: string): PackbridgeError => {
    const conflict = /^<{7} ?/m.exec(text);
    if (conflict) {
      return invalid(positionOf(text, conflict.index), 'has merge-conflict marks', 'Finish the merge first.');
    }
    if (text.trim() === '') return invalid(at, 'is empty', 'Restore the file, or write {} in it.');
    return invalid(at, problem, 'Correct the file at that line and column.');
  };

  if (extname(path) === '.json5') {
    try {
      return JSON5.parse(text);
    } catch (error) {
      const { lineNumber = 1, columnNumber = 1 } = error as { lineNumber?: number; columnNumber?: number };
      const problem = messageOf(error).replace(/^JSON5: | at \d+:\d+$/g, '');
      throw syntaxError({ line: lineNumber, column: columnNumber }, `is not valid JSON5: ${problem}`);
    }
  }
  const first = firstError(text);
  const problem = first ? printParseErrorCode(first.error).replace(/\B[A-Z]/g, ' $&') : 'invalid character';
  throw syntaxError(positionOf(text, first?.offset ?? 0), `is not valid JSON: ${problem.toLowerCase()}`);
}

function firstError(text: string): ParseError | undefined {
  let first: ParseError | undefined;
  const onError = (error: ParseError['error'], offset: number, length: number): void => {
    first ??= { error, offset, length };
  };
  visit(text, { onError }, { disallowComments: true });
  return first;
}
