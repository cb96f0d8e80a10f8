import type { Runtime } from '../config/catalog/tool.js';
import type { Spec } from '../project/manifest/spec.js';
import { findFilePin } from '../project/places/find.js';
import { namesNoVersion, validated } from '../project/places/place.js';
import { resolveDefault, resolveNamed } from './default.js';
import { resolveOnBothSides } from './merge.js';
import type { ResolvePinOptions } from './pin.js';
import { pinReason, resolvePin } from './pin.js';
import { findRequest, type VersionRequest } from './request.js';
import type { RuntimeResolution } from './resolution.js';
import type { Session } from './session.js';
import { resolveSpec } from './spec.js';

/** Which release of a runtime other than Node runs here: the requested one, else the project's, else the default, else the installed or the latest. */
export function resolveRuntime(session: Session, runtime: Runtime, spec: Spec): Promise<RuntimeResolution> {
  return resolveOnBothSides(session, (side) => findRuntimeRelease(side, runtime, spec));
}

async function findRuntimeRelease(
  session: Session,
  runtime: Runtime,
  spec: Spec,
): Promise<RuntimeResolution> {
  const request = await findRequest(session, spec);
  const resolution =
    (request && (await requestedRuntime(session, runtime, request))) ??
    (await pinnedRuntime(session, runtime)) ??
    (await resolveDefault(session, runtime));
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
  const fresh = (scope === 'call' && spec.kind === 'tag') || options.fresh;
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
