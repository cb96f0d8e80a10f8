// Parses YAML. Import it on demand: the library is large, and most starts need no YAML.

import { Composer, type CST, Lexer, Parser, YAMLParseError } from 'yaml';
import { messageOf, PackbridgeError } from '../base/error.js';
import { assertNesting, isStackOverflow, LIMITS, tooDeep } from '../base/limits.js';
import { positionOf } from '../base/text.js';

/** Parses a YAML file. It is a module of its own so that the library loads only when there is such a file. */
export function parseYaml(path: string, text: string, code: 'SETTING_INVALID' | 'MANIFEST_INVALID'): unknown {
  try {
    // A manifest may be edited, which takes the positions of its text as it stands.
    const parse = code === 'SETTING_INVALID' ? parseLeniently : parseStrictly;
    return parse(path, text.replace(/\r(?!\n)/g, '\n'));
  } catch (error) {
    if (error instanceof PackbridgeError) throw error;
    if (isStackOverflow(error)) throw tooDeep(path);
    const at = error instanceof YAMLParseError && positionOf(text, error.pos[0]);
    const where = at ? `${path}:${at.line}:${at.column}` : path;
    // The library may go on to quote the text, which may hold a token.
    const problem = messageOf(error).split(/: |\n/)[0];
    throw new PackbridgeError(code, `${where} is not valid YAML: ${problem}.`, 'Correct the file there.');
  }
}

function parseLeniently(path: string, text: string): unknown {
  try {
    return parseStrictly(path, text);
  } catch (error) {
    try {
      return parseStrictly(path, indentFlowCollections(text));
    } catch (second) {
      // Only the first error's position is one in the file.
      throw second instanceof PackbridgeError ? second : error;
    }
  }
}

function parseStrictly(path: string, text: string): unknown {
  const composer = new Composer({ logLevel: 'error', uniqueKeys: false });
  const [document, second] = composer.compose(tokensOf(path, text), true, text.length);
  if (document?.errors[0]) throw document.errors[0];
  if (second)
    throw new YAMLParseError([second.range[0], second.range[1]], 'MULTIPLE_DOCS', 'A second document starts');
  const data: unknown = document?.toJS();
  // This throws on an alias inside its own anchor, which would send whoever walks the data round for ever.
  JSON.stringify(data);
  // Aliases can make the data deeper than its text.
  assertNesting(path, data);
  return data;
}

/** Stops at the first token that is too deep, before the recursive part of the library sees any. */
function* tokensOf(path: string, text: string): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    // Besides the open collections, the stack holds the document and the current scalar.
    if (parser.stack.length > LIMITS.nesting + 2) throw tooDeep(path);
  }
  yield* parser.end();
}

const QUOTED_OR_COMMENT = /"[^"]*"|'[^']*'|(?:^|\s)#.*/g;

/** A line on which a value starts with a bracket. The match ends there. */
const OPENING = /^(?:.{0,200}?[:-] )? {0,200}[[{]/;

/**
 * YAML wants the lines of a `[` list or a `{` map indented past their key, but the parser in Yarn and pnpm
 * does not. This indents them, and keeps every line's number.
 */
function indentFlowCollections(text: string): string {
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
