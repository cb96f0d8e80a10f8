import { dirname } from 'node:path';
import { inspect, isDeepStrictEqual } from 'node:util';
import { hasCode } from '../base/error.js';
import { dig } from '../base/json.js';
import { LIMITS } from '../base/limits.js';
import type { DecodedText } from '../base/text.js';
import { decodeText } from '../base/text.js';
import type { Context } from '../settings/context.js';
import type { Tool } from '../tools/tool.js';
import { firstUsable } from './candidates.js';
import type { TextLocation, VersionPin } from './version-pin.js';
import { lineAt, namesOf } from './version-pin.js';

export const MISE_FILES = ['mise.toml', '.mise.toml'];

type Parse = (text: string) => unknown;

/** Real files have a value once or twice, and each place costs a parse. */
const MOST_PLACES = 20;

/** A tool under `[tools]`: a version, a table with `version`, or a list of either. */
export async function readMise(context: Context, path: string, tool: Tool): Promise<VersionPin | undefined> {
  const bytes = context.inputs.read(path, LIMITS.versionFileBytes);
  const content = bytes && decodeText(bytes);
  // A file that has nothing to say is not parsed, and so need not be valid.
  if (!content || !namesOf(tool).some((name) => content.text.includes(name))) return undefined;
  const { parseToml } = await import('../settings/toml.js');
  const keys = namesOf(tool).flatMap((name) => [name, `${tool.runtime ? 'core' : 'npm'}:${name}`]);
  const entryIn: Parse = (text) => {
    const data = parseToml(path, text.replace(/\r(?!\n)/g, '\n'));
    return keys.map((key) => dig(data, 'tools', key)).find((entry) => entry !== undefined);
  };
  const entry = entryIn(content.text);
  if (entry === undefined) return undefined;

  const candidates = versionsIn(entry).map((text, index, versions) => ({
    text,
    location: locate(content, entryIn, versions, index),
  }));
  const start = candidates[0]?.location?.start;
  const where = start === undefined ? `"tools.${tool.name}" of ${path}` : lineAt(path, content.text, start);
  return {
    ...firstUsable(context, tool, candidates, where),
    path,
    folder: dirname(path),
    where: path,
    kind: 'mise',
  };
}

function versionsIn(entry: unknown): string[] {
  return [entry].flat().map((item) => {
    const version = dig(item, 'version') ?? dig(item, 'prefix') ?? item;
    // A number with a dot has lost its trailing zeros, so it is refused like any other value that is no text.
    return typeof version === 'string' || Number.isInteger(version)
      ? String(version)
      : `value:${inspect(version, { depth: 0 })}`;
  });
}

/** The parser gives no positions, so each place that has the value is changed in turn, to see which one counts. */
function locate(
  content: DecodedText,
  entryIn: Parse,
  versions: readonly string[],
  index: number,
): TextLocation | undefined {
  const { text } = content;
  const value = versions[index] ?? '';
  const expected = versions.with(index, 'changed');
  let start = -1;
  for (let tries = 0; tries < MOST_PLACES && index < MOST_PLACES; tries++) {
    const places = ['"', "'"]
      .map((quote) => text.indexOf(quote + value + quote, start + 1))
      .filter((at) => at >= 0);
    if (places.length === 0) return undefined;
    start = Math.min(...places) + 1;
    const end = start + value.length;
    try {
      const changed = versionsIn(entryIn(`${text.slice(0, start)}changed${text.slice(end)}`));
      if (isDeepStrictEqual(changed, expected)) return { content, start, end };
    } catch (error) {
      if (!hasCode(error, 'SETTING_INVALID')) throw error;
    }
  }
  return undefined;
}
