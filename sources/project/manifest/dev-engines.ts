// Reads the entries of `devEngines`, and applies their `onFail`.

import satisfies from 'semver/functions/satisfies.js';
import intersects from 'semver/ranges/intersects.js';
import { hasCode, PackbridgeError } from '../../base/error.js';
import { dig, digString } from '../../base/json.js';
import { pureRuntime } from '../../config/catalog/tool.js';
import { type Context, warn } from '../../config/context.js';
import type { Manifest } from './manifest.js';
import { formatSpec, parseVersion, type Spec } from './spec.js';

export type FieldPath = readonly (string | number)[];

/** One alternative in `devEngines.packageManager` or `devEngines.runtime`. */
export interface DevEngine {
  readonly spec: Spec;
  readonly onFail: string;
  /** Where the entry lies in the manifest. */
  readonly path: FieldPath;
}

/** The entries of a `devEngines` field. One that is malformed is dealt with as its own `onFail` says. */
export function readDevEngines(
  context: Context,
  manifest: Manifest,
  field: 'packageManager' | 'runtime',
  parent: 'devEngines' | 'engines' = 'devEngines',
): DevEngine[] {
  const value = dig(manifest.data, parent, field);
  if (!value) return [];
  const where = `in "${parent}.${field}" of ${manifest.path}`;
  if (typeof value !== 'object') {
    warn(context, `The value ${where} is ignored: it should be an object such as {"name": …, "version": …}.`);
    return [];
  }
  return (Array.isArray(value) ? value : [value]).flatMap((entry: unknown, index) => {
    const onFail = digString(entry, 'onFail') ?? 'error';
    const path = Array.isArray(value) ? [parent, field, index] : [parent, field];
    try {
      return [{ spec: parseEntry(entry, where, field), onFail, path }];
    } catch (error) {
      if (!hasCode(error, 'SPEC_INVALID')) throw error;
      applyOnFail(context, onFail, error);
      return [];
    }
  });
}

/** Whether an entry allows a version, or some version in a range. */
export function allows({ spec: allowed }: DevEngine, spec: Spec): boolean {
  if (allowed.name !== spec.name) return false;
  if (allowed.kind === 'any') return true;
  if (
    allowed.hash &&
    allowed.hash.algorithm === spec.hash?.algorithm &&
    allowed.hash.digest !== spec.hash.digest
  ) {
    return false;
  }
  if (allowed.kind === 'url' || spec.kind === 'url') return allowed.value === spec.value;
  const test = spec.kind === 'version' ? satisfies : intersects;
  return test(spec.value, allowed.value, { includePrerelease: true });
}

/** As in npm: any entry may allow the spec, and if none does, the last one's `onFail` applies. */
export function checkDevEngines(
  context: Context,
  manifest: Manifest,
  entries: readonly DevEngine[],
  spec: Spec,
  onFail: string | undefined = entries.at(-1)?.onFail,
): void {
  if (!onFail || entries.some((entry) => allows(entry, spec))) return;
  // Hashes are long, and are shown only where they are the difference.
  const isAboutHash = entries.some(
    (entry) => entry.spec.name === spec.name && entry.spec.value === spec.value,
  );
  const show = (shown: Spec): string => formatSpec(isAboutHash ? shown : { ...shown, hash: undefined });
  const wanted = entries.map((entry) => show(entry.spec)).join(' or ');
  const error = new PackbridgeError(
    'DEV_ENGINES_MISMATCH',
    `${show(spec)} does not match "devEngines" in ${manifest.path}, which asks for ${wanted}.`,
    'Change one of them so that they agree, or set "onFail" to "warn" in that entry.',
  );
  applyOnFail(context, onFail, error);
}

/** The `onFail` for a manager that no entry names. `download` cannot help there, since it is the wrong manager. */
export function onOtherManager(onFail = 'error'): string {
  return onFail === 'download' ? 'error' : onFail;
}

/** `download` and unknown values warn, as in Corepack. */
export function applyOnFail(context: Context, onFail: string, error: PackbridgeError): void {
  if (onFail === 'error') throw error;
  if (onFail !== 'ignore') warn(context, error.message);
}

function parseEntry(entry: unknown, where: string, field: string): Spec {
  const name = digString(entry, 'name');
  const version = dig(entry, 'version') ?? '';
  if (name && !name.includes('@') && typeof version === 'string') {
    const spec = parseVersion(name, version.trim(), where);
    if (spec.kind !== 'tag' || field === 'runtime' || pureRuntime(name)) return spec;
  }
  throw new PackbridgeError(
    'SPEC_INVALID',
    `${JSON.stringify(entry)?.slice(0, 200)} ${where} needs a name and, if any version, a semver range.`,
    `Write it as ${field === 'runtime' ? '{"name": "node", "version": "^24.0.0"}' : '{"name": "pnpm", "version": "^10.0.0"}'}.`,
  );
}
