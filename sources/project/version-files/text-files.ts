// Reads a version from a line of text: `.nvmrc` and its kind, `.tool-versions`, and pnpm's settings.

import { dirname, join } from 'node:path';
import { LIMITS } from '../../base/limits.js';
import { decodeText } from '../../base/text.js';
import { NODE, type Tool } from '../../config/catalog/tool.js';
import { type Context, warn } from '../../config/context.js';
import { firstUsable, lineAt, namesOf, parsePinned, type VersionPin } from './version-pin.js';

/** The first line that is neither blank, a comment nor one of nvm's `key=value` settings. */
const VERSION_LINE = /^[^\S\r\n]*(?!\w+\s*=)([^\s#](?:[^\r\n#]*[^\s#])?)/dm;

/** A file such as `.nvmrc`, which holds a version and nothing else. */
export function readPlainFile(context: Context, path: string, { name }: Tool): VersionPin | undefined {
  const bytes = context.inputs.read(path, LIMITS.versionFileBytes);
  const content = bytes && decodeText(bytes);
  const [start, end] = (content && VERSION_LINE.exec(content.text)?.indices?.[1]) ?? [];
  if (!content) return undefined;
  if (start === undefined || end === undefined) {
    warn(
      context,
      `${path} names no version, and is ignored. Write one on a line of its own, or delete the file.`,
    );
    return undefined;
  }
  // cmd.exe's `echo "22" > .nvmrc` keeps the quotes.
  const quotes = /^(["']).*\1$/.test(content.text.slice(start, end)) ? 1 : 0;
  const location = { content, start: start + quotes, end: end - quotes };
  const spec = parsePinned(
    context,
    name,
    content.text.slice(location.start, location.end),
    `in ${lineAt(path, content.text, start)}`,
  );
  return { specs: [spec], path, folder: dirname(path), where: path, kind: 'version-file', location };
}

export const TOOL_VERSIONS = '.tool-versions';

/** asdf's file, whose lines are `<tool> <version> [fallback…]`. */
export function readToolVersions(context: Context, folder: string, tool: Tool): VersionPin | undefined {
  const path = join(folder, TOOL_VERSIONS);
  const bytes = context.inputs.read(path, LIMITS.versionFileBytes);
  if (!bytes) return undefined;
  const content = decodeText(bytes);
  const line = new RegExp(`^[^\\S\\r\\n]*(?:${namesOf(tool).join('|')})(?![^\\s#])([^\\r\\n#]*)`, 'dm').exec(
    content.text,
  );
  const [offset] = line?.indices?.[1] ?? [];
  if (!line || offset === undefined) return undefined;

  const candidates = [...(line[1] ?? '').matchAll(/\S+/g)].map(({ 0: text, index }) => ({
    text,
    location: { content, start: offset + index, end: offset + index + text.length },
  }));
  const usable = firstUsable(context, tool, candidates, lineAt(path, content.text, offset));
  return { ...usable, path, folder, where: path, kind: 'tool-versions' };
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
): VersionPin | undefined {
  const path = join(folder, file);
  const pattern = new RegExp(
    `^${file === '.npmrc' ? '[ \\t]*' : ''}["']?${key}["']?[^\\S\\r\\n]*[:=][^\\S\\r\\n]*["']?([^\\s"'#;]+)`,
    'dm',
  );
  // The other lines may hold logins, so the whole file is read only to edit it.
  const lines = context.inputs.lines(path, [key]);
  const bytes = lines && context.keepsInvalidPins ? context.inputs.readPrivate(path) : undefined;
  const content = bytes && decodeText(bytes);
  const match = pattern.exec(content?.text ?? lines);
  const [start, end] = match?.indices?.[1] ?? [];
  if (!match?.[1] || start === undefined || end === undefined) return undefined;
  const where = `"${key}" in ${path}`;
  const specs = [parsePinned(context, NODE.name, match[1], `in ${where}`)] as const;
  return { specs, path, folder, where, kind: 'pnpm', location: content && { content, start, end } };
}
