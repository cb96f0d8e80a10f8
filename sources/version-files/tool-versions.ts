import { join } from 'node:path';
import { LIMITS } from '../base/limits.js';
import { decodeText } from '../base/text.js';
import type { Context } from '../settings/context.js';
import type { Tool } from '../tools/tool.js';
import { firstUsable } from './candidates.js';
import type { VersionPin } from './version-pin.js';
import { lineAt, namesOf } from './version-pin.js';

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
