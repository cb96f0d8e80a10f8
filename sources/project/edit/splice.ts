// Sets a field in the text of a JSON, JSON5 or YAML manifest, at a position taken from its syntax tree.

import { extname } from 'node:path';
import { parse as parseJson5, type ValueNode } from '@humanwhocodes/momoa';
import { isMap, isNode, isScalar, isSeq, parseDocument } from 'yaml';
import { isObject } from '../../base/json.js';
import type { FieldPath } from '../manifest/dev-engines.js';

export type FieldValue = string | { readonly [key: string]: FieldValue };

/** A file's indentation and line ends, which any added text copies. */
interface Style {
  readonly newline: string;
  readonly indent: string;
}

/** Sets one field in a manifest's text. Every other character stays where it was. */
export function spliceField(text: string, root: SyntaxNode, path: FieldPath, value: FieldValue): string {
  const style = {
    newline: /\r\n?|\n/.exec(text)?.[0] ?? '\n',
    indent: /^[ \t]+(?=\S)/m.exec(text)?.[0] ?? '  ',
  };
  let node = root;
  for (const [depth, key] of path.entries()) {
    // Of two equal keys, parsers keep the last.
    const member = node.members.findLast((candidate) => candidate.key === key);
    if (member) {
      node = member.value;
      continue;
    }
    if (typeof key === 'number') return addAlternative(text, node, value, style);
    const nested = path.slice(depth + 1).reduceRight<FieldValue>((inner, name) => ({ [name]: inner }), value);
    const add = node.kind === 'block' ? addToBlock : addToBraces;
    return add(text, node, String(key), nested, style);
  }
  return replace(text, node, value);
}

/** Makes a field that holds one entry, or a list of them, hold one more. */
function addAlternative(text: string, field: SyntaxNode, entry: FieldValue, style: Style): string {
  const inline = JSON.stringify(entry, null, 1).replace(/\n\s*/g, ' ');
  if (field.kind !== 'list') return insert(insert(text, field.end, `, ${inline}]`), field.start, '[');
  if (text[field.start] === '-')
    return addLine(text, field, `${indentAt(text, field.start)}- ${inline}`, style);
  const last = field.members.at(-1)?.value;
  return last ? insert(text, last.end, `, ${inline}`) : insert(text, field.start + 1, inline);
}

function replace(text: string, { start, end }: SyntaxNode, value: FieldValue): string {
  const old = text.slice(start, end);
  const before = old === '' && text[start - 1] === ':' ? ' ' : '';
  // A YAML block scalar ends with its line, and an empty value may have a comment right after it.
  const after = old === '' && text[end] === '#' ? ' ' : (/\s+$/.exec(old)?.[0] ?? '');
  // Only YAML can have had a plain string here. What was anything else may be in JSON, which needs quotes.
  const quote =
    /^["']/.exec(old)?.[0] ??
    (/^(null|true|false|[-+\d.e]*|[[{].*)$/s.test(old) && !/^\d+\.\d+\.\d/.test(old) ? '"' : '');
  return text.slice(0, start) + before + scalar(value, quote) + after + text.slice(end);
}

function addToBraces(text: string, node: SyntaxNode, key: string, value: FieldValue, style: Style): string {
  const last = node.members.at(-1);
  if (!last) {
    const outer = indentAt(text, node.start);
    const lead = style.newline + outer + style.indent;
    const close = /[\r\n]/.test(text.slice(node.start, node.end)) ? '' : style.newline + outer;
    return insert(text, node.start + 1, `${lead}"${key}": ${json(value, lead, style)}${close}`);
  }
  const gap = /\s*$/.exec(text.slice(Math.max(node.start, last.keyStart - 200), last.keyStart))?.[0] ?? '';
  const lead = /[\r\n]/.test(gap) ? style.newline + indentAt(text, last.keyStart) : gap;
  return insert(text, last.value.end, `,${lead}${keyLike(text, last, key)}${json(value, lead, style)}`);
}

function addToBlock(text: string, node: SyntaxNode, key: string, value: FieldValue, style: Style): string {
  const column = /[^\r\n]*$/.exec(text.slice(Math.max(0, node.start - 200), node.start))?.[0].length ?? 0;
  const block = (name: string, inner: FieldValue, indent: string): string =>
    typeof inner === 'string'
      ? `${indent}${name}: ${scalar(inner, '')}`
      : [`${indent}${name}:`, ...Object.entries(inner).map(([k, v]) => block(k, v, `${indent}  `))].join(
          style.newline,
        );
  return addLine(text, node, block(key, value, ' '.repeat(column)), style);
}

function addLine(text: string, node: SyntaxNode, added: string, style: Style): string {
  if (/[\r\n]/.test(text[node.end - 1] ?? '')) return insert(text, node.end, added + style.newline);
  const lineEnd = node.end + (/^[^\r\n]*/.exec(text.slice(node.end))?.[0].length ?? 0);
  return insert(text, lineEnd, style.newline + added);
}

/** A key and its colon, quoted and spaced as its neighbour's are. */
function keyLike(text: string, neighbour: Member, key: string): string {
  const quote = /^["']/.exec(text.charAt(neighbour.keyStart))?.[0] ?? '';
  const between = text.slice(neighbour.keyEnd, neighbour.value.start);
  return quote + key + quote + (/^ ?: ?$/.test(between) ? between : ': ');
}

function json(value: FieldValue, lead: string, style: Style): string {
  if (!/[\r\n]/.test(lead)) return JSON.stringify(value);
  return JSON.stringify(value, null, style.indent).replaceAll('\n', lead);
}

function scalar(value: FieldValue, quote: string): string {
  if (isObject(value)) return JSON.stringify(value);
  if (quote === "'" && !/['\\]/.test(value)) return `'${value}'`;
  const isPlainYaml = /^([a-z][\w.-]*@|\d+\.\d+\.\d)[\w.+-]*$/.test(value);
  return quote === '' && isPlainYaml ? value : JSON.stringify(value);
}

function indentAt(text: string, offset: number): string {
  const lineStart = Math.max(text.lastIndexOf('\n', offset), text.lastIndexOf('\r', offset)) + 1;
  return /^[ \t]*/.exec(text.slice(lineStart, offset))?.[0] ?? '';
}

function insert(text: string, offset: number, addition: string): string {
  return text.slice(0, offset) + addition + text.slice(offset);
}

/** Where a value lies in a manifest's text, alike for JSON, JSON5 and YAML. */
interface SyntaxNode {
  readonly start: number;
  readonly end: number;
  /** `braces` and `block` (YAML's indented form) are the two ways to write an object. */
  readonly kind: 'braces' | 'block' | 'list' | 'scalar';
  readonly members: readonly Member[];
}

interface Member {
  readonly key: string | number;
  readonly keyStart: number;
  readonly keyEnd: number;
  readonly value: SyntaxNode;
}

/** The text must be a manifest that parsed. */
export function parseSyntaxTree(path: string, text: string): SyntaxNode {
  if (extname(path) !== '.yaml')
    return fromJson(parseJson5(text, { mode: extname(path) === '.json' ? 'json' : 'json5' }).body);
  return fromYaml(parseDocument(text.replace(/\r(?!\n)/g, '\n'), { uniqueKeys: false }).contents, 0);
}

function fromJson(node: ValueNode): SyntaxNode {
  const span = { start: node.loc.start.offset, end: node.loc.end.offset };
  if (node.type === 'Array')
    return list(
      span,
      node.elements.map(({ value }) => fromJson(value)),
    );
  if (node.type !== 'Object') return { ...span, kind: 'scalar', members: [] };
  const members = node.members.map(({ name, value }) => ({
    key: name.type === 'String' ? name.value : name.name,
    keyStart: name.loc.start.offset,
    keyEnd: name.loc.end.offset,
    value: fromJson(value),
  }));
  return { ...span, kind: 'braces', members };
}

function fromYaml(node: unknown, fallback: number): SyntaxNode {
  const [start, end] = (isNode(node) && node.range) || [fallback, fallback];
  if (isSeq(node))
    return list(
      { start, end },
      node.items.map((item) => fromYaml(item, start)),
    );
  if (!isMap(node)) return { start, end, kind: 'scalar', members: [] };
  const members = node.items.map(({ key, value }) => {
    const { start: keyStart, end: keyEnd } = fromYaml(key, start);
    return { key: isScalar(key) ? String(key.value) : '', keyStart, keyEnd, value: fromYaml(value, keyEnd) };
  });
  return { start, end, kind: node.flow ? 'braces' : 'block', members };
}

function list(span: { start: number; end: number }, items: SyntaxNode[]): SyntaxNode {
  const members = items.map((value, key) => ({ key, keyStart: value.start, keyEnd: value.start, value }));
  return { ...span, kind: 'list', members };
}
