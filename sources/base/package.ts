import { join } from 'node:path';
import type { Inputs } from './inputs.js';
import { type JsonObject, parseObject } from './json.js';
import { plainText } from './text.js';

/** A project's manifest is the first of these in its folder. Only pnpm reads the last two. */
export const MANIFEST_NAMES = ['package.json', 'package.json5', 'package.yaml'];

/** The `package.json` of an installed package, or an empty one if it has none that parses. */
export function readPackage(inputs: Inputs, folder: string): JsonObject {
  const bytes = inputs.readCopyable(join(folder, 'package.json'));
  return (bytes && parseObject(plainText(bytes))) ?? {};
}
