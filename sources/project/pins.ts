import { PackbridgeError } from '../base/error.js';
import type { Context } from '../settings/context.js';
import { pureRuntime } from '../tools/tool.js';
import { allows, checkDevEngines, type DevEngine, onOtherManager, readDevEngines } from './dev-engines.js';
import type { Manifest } from './manifest.js';
import { parseSpec, type Spec } from './spec.js';

export interface Pin {
  /** The alternatives. `packageManager` has one. */
  readonly specs: readonly [Spec, ...Spec[]];
  readonly manifest: Manifest;
  readonly field: 'packageManager' | 'devEngines.packageManager';
  readonly devEngines: readonly DevEngine[];
  /** What to do about another manager. */
  readonly onFail: string;
}

/** A manifest's pin. With both fields, `packageManager` is the pin and `devEngines` checks it. */
export function readPin(context: Context, manifest: Manifest): Pin | undefined {
  const devEngines = readDevEngines(context, manifest, 'packageManager');
  const spec = readPackageManager(manifest);
  if (spec) {
    checkDevEngines(context, manifest, devEngines, spec);
    const hash = spec.hash ?? devEngines.find((entry) => isSameRelease(entry, spec))?.spec.hash;
    const specs = [{ ...spec, ...(hash && { hash }) }] as const;
    return { specs, manifest, field: 'packageManager', devEngines, onFail: 'error' };
  }
  const [first, ...others] = devEngines.map((entry) => entry.spec);
  const onFail = onOtherManager(devEngines);
  return (
    first && { specs: [first, ...others], manifest, field: 'devEngines.packageManager', devEngines, onFail }
  );
}

export function describePin({ field, manifest }: Pin): string {
  return `"${field}" in ${manifest.path}`;
}

function readPackageManager({ data, path }: Manifest): Spec | undefined {
  const value = data.packageManager;
  if (!value) return undefined;
  const where = `in "packageManager" of ${path}`;
  const spec = typeof value === 'string' ? parseSpec(value, where) : undefined;
  if (spec && spec.kind !== 'any' && spec.kind !== 'tag' && !pureRuntime(spec.name)) return spec;
  throw new PackbridgeError(
    'SPEC_INVALID',
    `${JSON.stringify(value).slice(0, 200)} ${where} is not a package manager with a version or a range.`,
    `Run \`packbridge use ${spec && !pureRuntime(spec.name) ? value : '<name>@<version>'}\` to pin an exact release.`,
  );
}

function isSameRelease(entry: DevEngine, spec: Spec): boolean {
  return entry.spec.value === spec.value && allows(entry, spec);
}
