import { dirname } from 'node:path';
import { LIMITS } from '../base/limits.js';
import { decodeText } from '../base/text.js';
import type { Context } from '../settings/context.js';
import { warn } from '../settings/context.js';
import type { Tool } from '../tools/tool.js';
import type { VersionPin } from './version-pin.js';
import { lineAt, parsePinned } from './version-pin.js';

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
