import { PackbridgeError } from '../base/error.js';
import { applyOnFail } from '../project/dev-engines.js';
import type { Pin } from '../project/pins.js';
import type { Spec } from '../project/spec.js';
import type { Invocation } from '../tools/invocation.js';
import { findRuntime, getTool } from '../tools/tool.js';
import { resolveDefault } from './default.js';
import { resolveLinkedBuild } from './linked-build.js';
import { checkedByLock } from './locked.js';
import { resolvePin } from './pin.js';
import type { VersionRequest } from './request.js';
import { findRequest } from './request.js';
import type { Resolution } from './resolution.js';
import { pinOf, type Session } from './session.js';
import { resolveSpec } from './spec.js';
import { resolveUnpinned } from './unpinned-manager.js';
import type { ManagersNode } from './version-query.js';

export interface ManagerResolution extends Resolution {
  /** Whether the project is another manager's, and only the subcommand lets this one run in it. */
  readonly isExempt?: boolean;
}

/** Which release of a manager runs here: the one asked for, else the project's, else the default. */
export async function resolveManager(
  session: Session,
  spec: Spec,
  node: ManagersNode,
  { projectIndependent, runsScript, needs }: Partial<Invocation> = {},
): Promise<ManagerResolution> {
  const { name } = spec;
  const isRuntimeCall = Boolean(projectIndependent && findRuntime(name));
  const pin =
    !session.settings.projectSpec || (isRuntimeCall && session.project.failure) ? undefined : pinOf(session);
  const isForeign = pin && !pin.specs.some((pinned) => pinned.name === name);
  // A name that is no manager at all gets its own error first.
  if (isForeign && spec.kind !== 'url') getTool(name);
  // Packages call `npm run` from their scripts whichever manager installs them.
  const isAllowed = projectIndependent || (runsScript && Boolean(session.inputs.env.COREPACK_ROOT));
  const isRefused = isForeign && session.settings.strict;
  if (isRefused && !isAllowed) applyOnFail(session, pin.onFail, wrongManager(pin, name));

  const request = await findRequest(session, spec);
  const resolution =
    (request && (await resolveRequested(session, request))) ??
    (pin && (await resolvePin(session, pin, name))) ??
    (await resolveUnpinned(session, getTool(name))) ??
    (await resolveDefault(session, getTool(name), node, needs));
  return { ...resolution, isExempt: Boolean(isAllowed && (isRefused || session.project.failure)) };
}

export async function resolveRequested(
  session: Session,
  { spec, reason }: VersionRequest,
): Promise<Resolution> {
  return (
    resolveLinkedBuild(session, spec, reason) ?? {
      release: await checkedByLock(session, await resolveSpec(session, spec)),
      reason,
    }
  );
}

/** Scripts and other tools match the first sentence, which is Corepack's. */
function wrongManager({ specs, manifest, field }: Pin, name: string): PackbridgeError {
  const names = [...new Set(specs.map((spec) => spec.name))].join(' or ');
  return new PackbridgeError(
    'WRONG_MANAGER',
    `This project is configured to use ${names} because ${manifest.path} has a "${field}" field`,
    `Use ${names} here. If that field is a leftover, remove it; to run ${name} anyway, set COREPACK_ENABLE_STRICT=0.`,
  );
}
