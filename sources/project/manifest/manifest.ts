import { dirname, extname, join } from 'node:path';
import type { SearchedFiles } from '../../base/checks.js';
import { CONFLICT_MARK } from '../../base/conflicts.js';
import { PackbridgeError } from '../../base/error.js';
import type { Inputs } from '../../base/inputs.js';
import { isObject, type JsonObject } from '../../base/json.js';
import { assertNesting, isStackOverflow, tooDeep } from '../../base/limits.js';
import { MANIFEST_NAMES } from '../../base/package.js';
import { type DecodedText, decodeText, doubleByteReadings } from '../../base/text.js';

export interface Manifest {
  readonly path: string;
  readonly folder: string;
  readonly content: DecodedText;
  readonly data: JsonObject;
}

/** A JSON escape could spell any word. */
const ESCAPE = '\\u';

/** For a search that cares only about manifests with one of the words, or without words about all. */
export function manifestsWith(...words: string[]): SearchedFiles {
  return {
    'package.json': words.length > 0 ? [...words, ESCAPE, CONFLICT_MARK] : [],
    'package.json5': [],
    'package.yaml': [],
  };
}

/** Whether such a search would look at a manifest. */
export function mentions(
  { path, content }: Pick<Manifest, 'path' | 'content'>,
  words: readonly string[],
): boolean {
  return !path.endsWith('.json') || [...words, ESCAPE].some((word) => content.text.includes(word));
}

/** Reads the manifest in a folder, if it has one. A broken one is an error, never taken for absent. */
export function readManifest(inputs: Inputs, folder: string): Promise<Manifest | undefined> {
  return inputs.once('manifest', folder, () => readFirstManifest(inputs, folder));
}

async function readFirstManifest(inputs: Inputs, folder: string): Promise<Manifest | undefined> {
  for (const name of MANIFEST_NAMES) {
    const manifest = await readManifestFile(inputs, join(folder, name));
    if (manifest) return manifest;
  }
  return undefined;
}

export async function readManifestFile(inputs: Inputs, path: string): Promise<Manifest | undefined> {
  const bytes = inputs.readCopyable(path);
  return bytes && { path, folder: dirname(path), ...(await firstThatParses(path, decodeText(bytes))) };
}

export async function parseManifest(path: string, text: string): Promise<JsonObject> {
  const data = await parseByExtension(path, text).catch((error) => {
    throw isStackOverflow(error) ? tooDeep(path) : error;
  });
  assertNesting(path, data);
  if (isObject(data)) return data;
  throw new PackbridgeError(
    'MANIFEST_INVALID',
    `${path} does not hold an object.`,
    'The smallest manifest is {}.',
  );
}

async function firstThatParses(
  path: string,
  decoded: DecodedText,
): Promise<Pick<Manifest, 'content' | 'data'>> {
  let failure: unknown;
  for (const content of [decoded, ...doubleByteReadings(decoded)]) {
    try {
      return { content, data: await parseManifest(path, content.text) };
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}

async function parseByExtension(path: string, text: string): Promise<unknown> {
  if (extname(path) === '.yaml') {
    return (await import('../../parsers/yaml.js')).parseYaml(path, text, 'MANIFEST_INVALID');
  }
  try {
    return JSON.parse(text);
  } catch {
    return (await import('../../parsers/json-syntax.js')).parseOrExplain(path, text);
  }
}
