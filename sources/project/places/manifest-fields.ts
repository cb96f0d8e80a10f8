// The places in a manifest: `packageManager`, `devEngines`, `engines` and `volta`.

import { dirname, resolve } from 'node:path';
import { PackbridgeError } from '../../base/error.js';
import type { Inputs } from '../../base/inputs.js';
import { dig, digString } from '../../base/json.js';
import type { Tool } from '../../config/catalog/tool.js';
import { pureRuntime } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import type { DevEngine, FieldPath } from '../manifest/dev-engines.js';
import { allows, checkDevEngines, readDevEngines } from '../manifest/dev-engines.js';
import { type Manifest, readManifestFile } from '../manifest/manifest.js';
import { parseSpec } from '../manifest/spec.js';
import type { FieldLocation, Place, Value } from './place.js';
import { isManifestPin, parseValue, valueFrom } from './place.js';

/** A manifest's `packageManager`, and then its entries in `devEngines.packageManager`, which check that or stand in for it. */
export function readManagerPlaces(context: Context, manifest: Manifest): Place[] {
  const entries = readDevEngines(context, manifest, 'packageManager');
  const names = [...new Set(entries.map(({ spec }) => spec.name))];
  const alternatives = names.flatMap((name) => entriesPlace(manifest, entries, name) ?? []);
  const pin = readPackageManager(manifest);
  if (!pin) return alternatives;
  const [spec] = pin.specs;
  const limits = alternatives.map((place): Place => ({ ...place, role: 'limits' }));
  const limit = limits.find(({ name }) => name === spec.name);
  if (pin.problem) return [{ ...pin, limit }, ...limits];
  const hash =
    spec.hash ?? entries.find((entry) => entry.spec.value === spec.value && allows(entry, spec))?.spec.hash;
  const checked = valueFrom(spec, () => {
    checkDevEngines(context, manifest, entries, spec);
    return { ...spec, ...(hash && { hash }) };
  });
  return [{ ...pin, ...checked, limit }, ...limits];
}

/** The pins among the places of one folder: `packageManager`, or else one for each manager in `devEngines`. */
export function managerPinsAmong(places: readonly Place[]): Place[] {
  const all = places.filter(isManifestPin);
  return all[0]?.kind === 'packageManager' ? [all[0]] : all;
}

function readPackageManager(manifest: Manifest): Place | undefined {
  const text = manifest.data.packageManager;
  if (!text) return undefined;
  const where = `in "packageManager" of ${manifest.path}`;
  const value = valueFrom(
    { name: String(text).replace(/@.*/s, ''), kind: 'tag', value: String(text) },
    () => {
      const spec = typeof text === 'string' ? parseSpec(text, where) : undefined;
      if (spec && spec.kind !== 'any' && spec.kind !== 'tag' && !pureRuntime(spec.name)) return spec;
      throw new PackbridgeError(
        'SPEC_INVALID',
        `${JSON.stringify(text).slice(0, 200)} ${where} is not a package manager with a version or a range.`,
        `Run \`packbridge use ${spec && !pureRuntime(spec.name) ? text : '<name>@<version>'}\` to pin an exact release.`,
      );
    },
  );
  // Other tools match this phrase, which is Corepack's.
  const problem =
    value.problem &&
    new PackbridgeError(
      'SPEC_INVALID',
      `Invalid package manager specification: ${value.problem.message}`,
      value.problem.hint,
    );
  return fieldPlace(manifest, 'packageManager', ['packageManager'], {
    ...value,
    ...(problem && { problem }),
  });
}

/** A runtime's entries in `devEngines.runtime` or `engines.runtime`. */
export function readRuntime(
  context: Context,
  manifest: Manifest,
  parent: 'devEngines' | 'engines',
  { name }: Tool,
): Place | undefined {
  const entries = readDevEngines(context, manifest, 'runtime', parent);
  return entriesPlace(
    manifest,
    entries.filter(({ spec }) => spec.kind !== 'any'),
    name,
  );
}

/** A version or range in `engines`, which never chooses a release. Other text there is a message for people. */
export function readEngines(manifest: Manifest, name: string): Place | undefined {
  const value = parseValue(name, digString(manifest.data, 'engines', name)?.trim() ?? '', '');
  if (!['version', 'range'].includes(value.specs[0].kind)) return undefined;
  return { ...fieldPlace(manifest, 'engines', ['engines', name], value), role: 'limits' };
}

/** The field that a project without a pin gets. */
export function newField(manifest: Manifest, name: string, kind: 'packageManager' | 'runtime'): Place {
  const route = kind === 'runtime' ? ['devEngines', kind] : [kind];
  return fieldPlace(manifest, kind, route, { specs: [{ name, kind: 'any', value: '' }] });
}

/** The entries of one `devEngines` field that name a tool, as the alternatives of one place. */
export function entriesPlace(manifest: Manifest, all: readonly DevEngine[], name: string): Place | undefined {
  const entries = all.filter(({ spec }) => spec.name === name);
  const [first, ...others] = entries;
  if (!first) return undefined;
  const isRuntime = first.path[1] === 'runtime';
  const specs = [first.spec, ...others.map(({ spec }) => spec)] as const;
  return {
    ...fieldPlace(manifest, isRuntime ? 'runtime' : 'devEngines.packageManager', first.path.slice(0, 2), {
      specs,
    }),
    role: others.length > 0 || first.spec.kind === 'range' ? 'limits' : 'decides',
    onFail: isRuntime ? undefined : all.at(-1)?.onFail,
    locate: (alternative) => ({ manifest, field: [...(entries[alternative] ?? first).path, 'version'] }),
  };
}

function fieldPlace(manifest: Manifest, kind: Place['kind'], route: FieldPath, value: Value): Place {
  const [{ path, folder }, field] = [manifest, route.join('.')];
  const locate = (): FieldLocation => ({ manifest, field: route });
  return {
    ...value,
    name: value.specs[0].name,
    kind,
    role: 'decides',
    path,
    folder,
    field,
    where: `"${field}" in ${path}`,
    locate,
  };
}

const LONGEST_CHAIN = 32;

/** A manifest's `volta.<name>`, or that of the files which it `extends`. The nearest wins. */
export async function readVolta(inputs: Inputs, first: Manifest, { name }: Tool): Promise<Place | undefined> {
  const chain = new Set<string>();
  for (
    let manifest: Manifest | undefined = first;
    manifest;
    manifest = await extended(inputs, manifest, chain)
  ) {
    const { path, data } = manifest;
    const version = dig(data, 'volta', name);
    if (version === undefined || version === null || version === '') continue;
    const text = typeof version === 'string' ? version.trim() : JSON.stringify(version);
    const value = parseValue(name, text, `in "volta.${name}" of ${path}`);
    return { ...fieldPlace(manifest, 'volta', ['volta', name], value), folder: first.folder };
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
