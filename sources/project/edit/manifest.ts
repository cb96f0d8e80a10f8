import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { hasCode, PackbridgeError } from '../../base/error.js';
import { isObject } from '../../base/json.js';
import { encodeText } from '../../base/text.js';
import type { Context } from '../../config/context.js';
import type { FieldPath } from '../manifest/dev-engines.js';
import { type Manifest, parseManifest, readManifest } from '../manifest/manifest.js';
import { assertReadable, hasPin, type Project } from '../manifest/project.js';
import { workspaceRoot } from '../manifest/workspace.js';
import { type FieldValue, parseSyntaxTree, spliceField } from './splice.js';

/** A numeric last step one past the end of a field's entries adds an entry. */
export type FieldChange = readonly [path: FieldPath, value: FieldValue];

/** A manifest's bytes with some fields set, and nothing else changed. The result is parsed again to be sure of that. */
export async function withFields(manifest: Manifest, changes: readonly FieldChange[]): Promise<Buffer> {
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
  return encodeText({ ...manifest.content, text });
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

/** The manifest that a new pin belongs in: the nearest, or its workspace's root, or a new one here. */
export async function choosePinTarget({ inputs }: Context, project: Project): Promise<Manifest> {
  assertReadable(project);
  const [nearest] = project.manifests();
  if (nearest && hasPin(nearest)) return nearest;
  const root = await workspaceRoot(inputs, nearest?.folder ?? inputs.cwd);
  return (await readManifest(inputs, root)) ?? blankManifest(root);
}
