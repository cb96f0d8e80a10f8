import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { hasCode, PackbridgeError } from '../base/error.js';
import { rewriteFile, writeFailure } from '../base/files.js';
import { isObject } from '../base/json.js';
import { type DecodedText, encodeText } from '../base/text.js';
import type { FieldPath } from './dev-engines.js';
import { type Manifest, parseManifest } from './manifest.js';
import { type FieldValue, spliceField } from './splice.js';
import { parseSyntaxTree } from './syntax-tree.js';

/** A numeric last step one past the end of a field's entries adds an entry. */
export type FieldChange = readonly [path: FieldPath, value: FieldValue];

/** Sets fields and no other byte. The result is parsed again, and saved only if it means what it should. */
export async function editManifest(manifest: Manifest, changes: readonly FieldChange[]): Promise<void> {
  let { text } = manifest.content;
  let expected: unknown = manifest.data;
  for (const [path, value] of changes) {
    text = spliceField(text, parseSyntaxTree(manifest.path, text), path, value);
    expected = withField(expected, path, value);
    if (!(await means(manifest.path, text, expected))) {
      throw new PackbridgeError(
        'MANIFEST_INVALID',
        `"${path.join('.')}" cannot be set in ${manifest.path} without changing something else.`,
        `Set it to ${JSON.stringify(value)} by hand.`,
      );
    }
  }
  saveText(manifest.path, { ...manifest.content, text });
}

export function saveText(path: string, content: DecodedText): void {
  try {
    rewriteFile(path, encodeText(content));
  } catch (error) {
    throw writeFailure(path, error);
  }
}

/** A manifest that is not on disk yet. */
export function blankManifest(folder: string): Manifest {
  const content = { text: '{}\n', encoding: 'utf8', byteOrderMark: false } as const;
  return { path: join(folder, 'package.json'), folder, content, data: {} };
}

async function means(path: string, text: string, expected: unknown): Promise<boolean> {
  try {
    return isDeepStrictEqual(await parseManifest(path, text), expected);
  } catch (error) {
    if (hasCode(error, 'MANIFEST_INVALID')) return false;
    throw error;
  }
}

function withField(data: unknown, [key, ...rest]: FieldPath, value: FieldValue): unknown {
  if (key === undefined) return value;
  if (typeof key === 'string') {
    const object = isObject(data) ? data : {};
    return { ...object, [key]: withField(object[key], rest, value) };
  }
  const items: unknown[] = Array.isArray(data) ? [...data] : [data];
  items[key] = withField(items[key], rest, value);
  return items;
}
