import satisfies from 'semver/functions/satisfies.js';
import { describePin, type Pin } from '../project/pins.js';
import { formatSpec, type Spec } from '../project/spec.js';
import type { Context } from '../settings/context.js';
import { addRequester, type Resolution } from './resolution.js';
import { resolveAlternatives } from './spec.js';

/** The release that a project pins for a manager, or nothing if it names the manager without a version. */
export async function resolvePin(context: Context, pin: Pin, name: string): Promise<Resolution | undefined> {
  const [first, ...others] = pin.specs.filter((spec) => spec.name === name);
  if (!first || [first, ...others].some(({ kind }) => kind === 'any')) return undefined;
  const specs = [first, ...others] as const;
  const within = pin.field === 'packageManager' ? allowedRange(pin, name) : undefined;

  const isOpen = specs.length > 1 || first.kind === 'range';
  const locked = name === 'pnpm' && isOpen ? await resolveLocked(context, pin, specs, within) : undefined;
  if (locked) return locked;

  const release = await resolveAlternatives(context, specs, { within }).catch(
    addRequester(pin.manifest.path),
  );
  const asked = specs.map(({ hash: _, ...spec }) => formatSpec(spec)).join(' or ');
  return {
    release,
    reason: { kind: 'pin', text: `${describePin(pin)} asks for ${asked}`, path: pin.manifest.path },
  };
}

/** The versions of a manager that `devEngines` insists on, as one range. */
export function allowedRange({ devEngines }: Pick<Pin, 'devEngines'>, name: string): string | undefined {
  const specs = devEngines.map(({ spec }) => spec).filter((spec) => spec.name === name);
  const isOpen = specs.length === 0 || specs.some(({ kind }) => kind === 'any' || kind === 'url');
  return isOpen || devEngines.at(-1)?.onFail !== 'error'
    ? undefined
    : specs.map(({ value }) => value).join(' || ');
}

async function resolveLocked(
  context: Context,
  pin: Pin,
  specs: readonly Spec[],
  within = '*',
): Promise<Resolution | undefined> {
  const lock = await (await import('../project/pnpm-lock.js')).readLockedPnpm(context, pin.manifest.folder);
  const isIn = (range: string): boolean =>
    lock !== undefined && satisfies(lock.version, range, { includePrerelease: true });
  const spec = specs.find(({ value }) => isIn(value));
  if (!lock || !spec || !isIn(within)) return undefined;
  const { version, hashes, path } = lock;
  const release = {
    name: spec.name,
    version,
    hash: spec.hash ?? hashes[`${spec.name}@${version}`],
    lockedHashes: hashes,
  };
  return {
    release,
    reason: { kind: 'lockfile', text: `${path} locks it, within ${describePin(pin)}`, path },
  };
}
