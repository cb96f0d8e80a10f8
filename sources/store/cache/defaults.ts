import { join } from 'node:path';
import { userFolder } from '../../base/environment.js';
import { hasCode } from '../../base/error.js';
import type { Inputs } from '../../base/inputs.js';
import { digString, type JsonObject, parseObject } from '../../base/json.js';
import { plainText } from '../../base/text.js';
import type { Tool } from '../../config/catalog/tool.js';
import { findRuntime } from '../../config/catalog/tool.js';
import { type Context, warn } from '../../config/context.js';
import type { Release } from '../../download/registry/release.js';
import { referenceOf } from '../../download/registry/release.js';
import type { Spec } from '../../project/manifest/spec.js';
import { parseSpec } from '../../project/manifest/spec.js';
import { namesNoVersion, validated } from '../../project/places/place.js';
import { readToolVersions } from '../../project/places/text-files.js';
import type { CacheRoot } from './cache-root.js';
import { cacheRootsFor } from './search-order.js';

/** The first default for a manager: the user's, then the system's. */
export async function findDefault(
  context: Context,
  name: string,
): Promise<{ release: Release; path: string } | undefined> {
  for await (const cacheRoot of cacheRootsFor(context, name)) {
    const release = defaultIn(usableDefaults(context, cacheRoot), name);
    if (release) return { release, path: defaultsPath(cacheRoot) };
  }
  return undefined;
}

/** A cache root's defaults, with a warning in place of a damaged file's. */
export function usableDefaults(context: Context, cacheRoot: CacheRoot): JsonObject {
  const defaults = readDefaults(context.inputs, cacheRoot);
  if (!defaults)
    warn(
      context,
      `${defaultsPath(cacheRoot)} is damaged, and is ignored. \`packbridge install -g <name>\` writes it anew.`,
    );
  return defaults ?? {};
}

export function defaultsPath({ root }: CacheRoot): string {
  return join(root, 'lastKnownGood.json');
}

/** A cache root's defaults, which are none when it has no such file. A damaged file gives nothing. */
export function readDefaults(inputs: Inputs, cacheRoot: CacheRoot): JsonObject | undefined {
  const bytes = inputs.readCopyable(defaultsPath(cacheRoot));
  return bytes ? parseObject(plainText(bytes)) : {};
}

export function defaultIn(defaults: JsonObject, name: string): Release | undefined {
  try {
    const { kind, value, hash } = parseSpec(`${name}@${digString(defaults, name) ?? ''}`);
    // A runtime's default may be the name of a link.
    return kind === 'version' || kind === 'url' || (kind === 'tag' && findRuntime(name))
      ? { name, version: value, hash }
      : undefined;
  } catch (error) {
    if (hasCode(error, 'SPEC_INVALID')) return undefined;
    throw error;
  }
}

/** The user's default, else the system's, else the one that asdf and mise take from the home folder. */
export async function findDefaultSpec(
  context: Context,
  tool: Tool,
): Promise<{ spec: Spec; path: string } | undefined> {
  const stored = await findDefault(context, tool.name);
  if (stored) return { spec: parseSpec(`${tool.name}@${referenceOf(stored.release)}`), path: stored.path };
  const pin = validated(readToolVersions(context, userFolder(context.env), tool));
  return pin && !namesNoVersion(pin.specs[0]) ? { spec: pin.specs[0], path: pin.path } : undefined;
}
