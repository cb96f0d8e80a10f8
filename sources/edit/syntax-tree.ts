import { extname } from 'node:path';
import { parse as parseJson5, type ValueNode } from '@humanwhocodes/momoa';
import { isMap, isNode, isScalar, isSeq, parseDocument } from 'yaml';

/** Where a value lies in a manifest's text, alike for JSON, JSON5 and YAML. */
export interface SyntaxNode {
  readonly start: number;
  readonly end: number;
  /** `braces` and `block` (YAML's indented form) are the two ways to write an object. */
  readonly kind: 'braces' | 'block' | 'list' | 'scalar';
  readonly members: readonly Member[];
}

export interface Member {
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
