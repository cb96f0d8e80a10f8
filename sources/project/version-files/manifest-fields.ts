// Reads a version from a manifest's `devEngines.runtime`, `engines.runtime` or `volta`.

import { dirname, resolve } from 'node:path';
import { PackbridgeError } from '../../base/error.js';
import type { Inputs } from '../../base/inputs.js';
import { dig } from '../../base/json.js';
import type { Tool } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { type Manifest, readManifestFile } from '../manifest/manifest.js';
import { readDevEngines } from '../manifest/pins.js';
import { parseVersion } from '../manifest/spec.js';
import type { VersionPin } from './version-pin.js';

/** A runtime's entries in `devEngines.runtime` or `engines.runtime`. */
export function readEngines(
  context: Context,
  manifest: Manifest,
  parent: 'devEngines' | 'engines',
  { name }: Tool,
): VersionPin | undefined {
  const entries = readDevEngines(context, manifest, 'runtime', parent);
  const [first, ...others] = entries.filter(({ spec }) => spec.name === name && spec.kind !== 'any');
  const { path, folder } = manifest;
  return (
    first && {
      specs: [first.spec, ...others.map(({ spec }) => spec)],
      path,
      folder,
      where: `"${parent}.runtime" in ${path}`,
      kind: 'engines',
      location: { manifest, field: [...first.path, 'version'] },
    }
  );
}

const LONGEST_CHAIN = 32;

/** A manifest's `volta.<name>`, or that of the files which it `extends`. The nearest wins. */
export async function readVolta(
  inputs: Inputs,
  first: Manifest,
  { name }: Tool,
): Promise<VersionPin | undefined> {
  const chain = new Set<string>();
  for (
    let manifest: Manifest | undefined = first;
    manifest;
    manifest = await extended(inputs, manifest, chain)
  ) {
    const { path, data } = manifest;
    const version = dig(data, 'volta', name);
    if (version === undefined || version === null || version === '') continue;
    const where = `"volta.${name}" in ${path}`;
    const spec = parseVersion(
      name,
      typeof version === 'string' ? version.trim() : JSON.stringify(version),
      `in "volta.${name}" of ${path}`,
    );
    return {
      specs: [spec],
      path,
      folder: first.folder,
      where,
      kind: 'volta',
      location: { manifest, field: ['volta', name] },
    };
  }
  return undefined;
}

async function extended(
  inputs: Inputs,
  { path, data }: Manifest,
  chain: Set<string>,
): Promise<Manifest | undefined> {
  const route = dig(data, 'volta', 'extends');
  if (route === undefined) return undefined;
  const invalid = (problem: string): PackbridgeError =>
    new PackbridgeError(
      'MANIFEST_INVALID',
      `"volta.extends" in ${path} ${problem}.`,
      'Make it the path of a JSON file, relative to this one.',
    );
  if (typeof route !== 'string') throw invalid('is not a path');
  const target = resolve(dirname(path), route);
  if (chain.add(path).has(target)) throw invalid(`leads back to ${target}`);
  if (chain.size > LONGEST_CHAIN) throw invalid(`is past the limit of ${LONGEST_CHAIN} files in a chain`);
  const manifest = await readManifestFile(inputs, target);
  if (!manifest) throw invalid(`names ${target}, which does not exist`);
  return manifest;
}
