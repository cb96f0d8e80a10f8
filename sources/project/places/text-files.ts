// Reads a version from a line of text: `.nvmrc` and its kind, `.tool-versions`, and pnpm's settings.

import { dirname, join } from 'node:path';
import { PackbridgeError } from '../../base/error.js';
import { LIMITS } from '../../base/limits.js';
import { decodeText, positionOf } from '../../base/text.js';
import { NODE, type Tool } from '../../config/catalog/tool.js';
import { type Context, warn } from '../../config/context.js';
import type { Place, TextLocation, Value } from './place.js';
import { isOpen, parseValue } from './place.js';

/** The first line that is neither blank, a comment nor one of nvm's `key=value` settings. */
const VERSION_LINE = /^[^\S\r\n]*(?!\w+\s*=)([^\s#](?:[^\r\n#]*[^\s#])?)/dm;

/** A file such as `.nvmrc`, which holds a version and nothing else. One that has none is open, with a last line to fill. */
export function readPlainFile(context: Context, path: string, { name }: Tool): Place | undefined {
  const bytes = context.inputs.readCopyable(path, LIMITS.versionFileBytes);
  if (!bytes) return undefined;
  const content = decodeText(bytes);
  const [start, end] = VERSION_LINE.exec(content.text)?.indices?.[1] ?? [];
  if (start === undefined || end === undefined) {
    const lines = content.text.replace(/(?<=[^\r\n])$/, '\n');
    const slot = { content: { ...content, text: `${lines}\n` }, start: lines.length, end: lines.length };
    return {
      ...filePlace(name, 'version-file', path),
      specs: [{ name, kind: 'any', value: '' }],
      locate: () => slot,
    };
  }
  // cmd.exe's `echo "22" > .nvmrc` keeps the quotes.
  const quotes = /^(["']).*\1$/.test(content.text.slice(start, end)) ? 1 : 0;
  const location = { content, start: start + quotes, end: end - quotes };
  const text = content.text.slice(location.start, location.end);
  const value = parseValue(name, text, `in ${lineAt(path, content.text, start)}`);
  return { ...filePlace(name, 'version-file', path), ...value, locate: () => location };
}

export const TOOL_VERSIONS = '.tool-versions';

/** asdf's file, whose lines are `<tool> <version> [fallback…]`. */
export function readToolVersions(context: Context, folder: string, tool: Tool): Place | undefined {
  const path = join(folder, TOOL_VERSIONS);
  const bytes = context.inputs.readFor(path, namesOf(tool), LIMITS.versionFileBytes);
  if (!bytes) return undefined;
  const content = decodeText(bytes);
  const line = new RegExp(`^[^\\S\\r\\n]*(?:${namesOf(tool).join('|')})(?![^\\s#])([^\\r\\n#]*)`, 'dm').exec(
    content.text,
  );
  const [offset] = line?.indices?.[1] ?? [];
  if (!line || offset === undefined) return undefined;

  const candidates = [...(line[1] ?? '').matchAll(/\S+/g)].map(({ 0: text, index }) => ({
    text,
    locate: () => ({ content, start: offset + index, end: offset + index + text.length }),
  }));
  const usable = firstUsable(context, tool, candidates, lineAt(path, content.text, offset));
  return { ...filePlace(tool.name, 'tool-versions', path), ...usable, field: line[0].trim().split(/\s/)[0] };
}

// pnpm's own way to name a Node: `useNodeVersion` in `pnpm-workspace.yaml`, or `use-node-version` in `.npmrc`.

/** The setting's name in each file, the stronger file first. */
export const PNPM_NODE_SETTINGS = {
  'pnpm-workspace.yaml': 'useNodeVersion',
  '.npmrc': 'use-node-version',
} as const;

export function readPnpmSetting(
  context: Context,
  folder: string,
  file: string,
  key: string,
): Place | undefined {
  const path = join(folder, file);
  const pattern = new RegExp(
    `^${file === '.npmrc' ? '[ \\t]*' : ''}["']?${key}["']?[^\\S\\r\\n]*[:=][^\\S\\r\\n]*["']?([^\\s"'#;]+)`,
    'dm',
  );
  const bytes = context.inputs.readFor(path, [key]);
  const content = bytes && decodeText(bytes);
  const [start, end = 0] = (content && pattern.exec(content.text)?.indices?.[1]) ?? [];
  if (!content || start === undefined) return undefined;
  const [text, where] = [content.text.slice(start, end), `"${key}" in ${path}`];
  const locate = (): TextLocation => ({ content, start, end });
  const value = parseValue(NODE.name, text, `in ${where}`);
  return { ...filePlace(NODE.name, 'pnpm-setting', path), ...value, field: key, where, locate };
}

/** One of the versions that asdf or mise lists for a tool. */
export interface Candidate extends Pick<Place, 'locate'> {
  readonly text: string;
}

/** A build from source, a folder, a value that is no text, a computed version or a template. */
const UNSUPPORTED = /^(?:ref|path|value|sub-[\d.]+):|\{[{%]/;

/** The first of a list of versions that can be honoured. Those before it are reported. */
export function firstUsable(
  context: Context,
  { name }: Tool,
  candidates: readonly Candidate[],
  where: string,
): Value & Pick<Place, 'locate'> {
  const unusable = (text: string, message: string): Value => {
    const hint = text.startsWith('value:')
      ? 'Write the version in quotes, as in "22.10". Without them, TOML reads a number and drops its last zeros.'
      : 'Name a published version there, or `packbridge link` your own build and name the link.';
    return {
      specs: [{ name, kind: 'tag', value: text }],
      problem: new PackbridgeError('SPEC_INVALID', message, hint),
    };
  };
  for (const [index, { text, locate }] of candidates.entries()) {
    const value = parseValue(name, text.replace(/^(?:prefix|latest):/, ''), `in ${where}`);
    if (!UNSUPPORTED.test(text) && !isOpen(value)) return { ...value, locate };
    const problem = text.startsWith('value:')
      ? `The version of ${name} in ${where} is not text`
      : `${JSON.stringify(text.slice(0, 200))} for ${name} in ${where} is not supported`;
    if (index === candidates.length - 1) return { ...unusable(text, `${problem}.`), locate };
    warn(context, `${problem}, so the next version there is used.`);
  }
  return unusable('', `${where} names ${name} without a version.`);
}

/** What the places in files other than manifests have in common. */
export function filePlace(name: string, kind: Place['kind'], path: string): Omit<Place, 'specs'> {
  return { name, kind, role: 'decides', path, folder: dirname(path), where: path };
}

/** A tool's names in the files of other version managers. */
export function namesOf({ name, otherNames = [] }: Tool): string[] {
  return [name, ...otherNames];
}

export function lineAt(path: string, text: string, offset: number): string {
  return `${path}:${positionOf(text, offset).line}`;
}
