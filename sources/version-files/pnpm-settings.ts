// pnpm's own way to name a Node: `useNodeVersion` in `pnpm-workspace.yaml`, or `use-node-version` in `.npmrc`.

import { join } from 'node:path';
import { decodeText } from '../base/text.js';
import type { Context } from '../settings/context.js';
import { NODE } from '../tools/tool.js';
import type { VersionPin } from './version-pin.js';
import { parsePinned } from './version-pin.js';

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
  const bytes = context.keepsInvalidPins ? context.inputs.read(path) : undefined;
  const content = bytes && decodeText(bytes);
  const match = pattern.exec(content?.text ?? context.inputs.lines(path, [key]));
  const [start, end] = match?.indices?.[1] ?? [];
  if (!match?.[1] || start === undefined || end === undefined) return undefined;
  const where = `"${key}" in ${path}`;
  const specs = [parsePinned(context, NODE.name, match[1], `in ${where}`)] as const;
  return { specs, path, folder, where, kind: 'pnpm', location: content && { content, start, end } };
}
