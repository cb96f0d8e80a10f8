import type { Runtime } from '../config/catalog/tool.js';
import { type Context, warn } from '../config/context.js';
import type { Spec } from '../project/manifest/spec.js';
import { findFilePin } from '../project/places/find.js';
import { namesNoVersion, validated } from '../project/places/place.js';
import { findCached } from '../store/cache/lookup.js';
import { bestCachedVersion } from './best-version.js';
import { checkedByLock } from './locked.js';
import type { ResolvePinOptions } from './pin.js';
import { installedInPlaceOf, pinReason, resolvePin } from './pin.js';
import { findRequest, type VersionRequest } from './request.js';
import {
  addRequester,
  type Reason,
  type Resolution,
  resolveLinkedBuild,
  versionOfBuild,
} from './resolution.js';
import { findDefaultSpec, type SpecOptions } from './runtime-version.js';
import type { Session } from './session.js';
import { resolveSpec } from './spec.js';

/** A release of a runtime, or with no `release` whichever one is installed. */
export type RuntimeResolution =
  Resolution | { readonly reason: Reason; readonly release?: undefined; readonly local?: undefined };

/** Which Deno runs here: the requested one, else the project's, else the default, else the installed or the latest. */
export async function resolveRuntime(
  session: Session,
  runtime: Runtime,
  spec: Spec,
): Promise<RuntimeResolution> {
  const request = await findRequest(session, spec);
  const resolution =
    (request && (await requestedRuntime(session, runtime, request))) ??
    (await pinnedRuntime(session, runtime)) ??
    (await defaultRuntime(session, runtime));
  if (resolution.release || session.inputs.installed(runtime.name)) return resolution;
  const release = await resolveSpec(session, { name: runtime.name, kind: 'any', value: '' });
  return { release, reason: { kind: 'latest', text: 'nothing names a version, and none is on PATH' } };
}

export function requestedRuntime(
  session: Session,
  runtime: Runtime,
  { spec, reason, scope }: VersionRequest,
  options: ResolvePinOptions = {},
): Promise<RuntimeResolution> {
  // Like `npm@latest`, an alias on the command line means what is published now.
  const fresh = scope === 'call' && spec.kind === 'tag';
  return resolveNamed(session, runtime, spec, reason, { ...options, fresh });
}

export async function pinnedRuntime(
  session: Session,
  runtime: Runtime,
  options: ResolvePinOptions = {},
): Promise<RuntimeResolution | undefined> {
  const pin = session.settings.projectSpec ? validated(await findFilePin(session, runtime)) : undefined;
  if (!pin) return undefined;
  return namesNoVersion(pin.specs[0])
    ? resolveNamed(session, runtime, pin.specs[0], pinReason(pin), options)
    : resolvePin(session, pin, options);
}

export async function defaultRuntime(
  session: Session,
  runtime: Runtime,
  options: ResolvePinOptions = {},
): Promise<RuntimeResolution> {
  const { name } = runtime;
  const found = await findDefaultSpec(session, runtime);
  const installed = {
    reason: { kind: 'default', text: 'nothing names a version, and it is installed' },
  } as const;
  if (!found || found.spec.value === 'default') return installed;
  const resolution = await resolveNamed(session, runtime, found.spec, defaultReason(found.path), options);
  const { release, local } = resolution;
  if (!release || local || session.settings.network || (await findCached(session, release)))
    return resolution;

  const { title } = runtime.runtime;
  warn(
    session,
    `The default ${title}, ${release.version}, is not cached and the network is off, so another is used.`,
  );
  const version = await bestCachedVersion(session, { tool: runtime, label: name, ranges: [] });
  return version
    ? { release: { name, version }, reason: { kind: 'cached', text: 'it is the best cached release' } }
    : installed;
}

export function defaultReason(path: string): Reason {
  return { kind: 'default', text: `it is the default in ${path}`, path };
}

/** Fills in the version and the file of an installed program, which takes starting it. */
export function describeInstalled(context: Context, name: string, reason: Reason): Resolution | undefined {
  const file = context.inputs.installed(name);
  if (!file) return undefined;
  return {
    release: { name, version: versionOfBuild(context, file) },
    reason,
    local: { file, isInstalled: true },
  };
}

/** A version that is no pin. The installed Node serves it only if it is that very release, or offline. */
async function resolveNamed(
  session: Session,
  runtime: Runtime,
  spec: Spec,
  reason: Reason,
  options: ResolvePinOptions & Pick<SpecOptions, 'fresh'>,
): Promise<RuntimeResolution> {
  if (spec.value === 'system') return { reason };
  if (spec.value === 'default') return defaultRuntime(session, runtime, options);
  const linked = resolveLinkedBuild(session, spec, reason);
  if (linked) return linked;
  const installed = options.download ? undefined : 'offline';
  const { local, ...named } = await resolveSpec(session, spec, { ...options, installed }).catch(
    addRequester(reason.path),
  );
  if (local) return { release: named, local, reason };
  const release = await checkedByLock(session, named);
  const mayBeInstalled = installed && spec.kind === 'version' && !release.lock;
  return { release, reason, local: mayBeInstalled ? await installedInPlaceOf(session, release) : undefined };
}
