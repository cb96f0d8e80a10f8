import { PackbridgeError } from '../base/error.js';
import type { Invocation } from '../config/catalog/invocation.js';
import { findRuntime, getTool, type Tool } from '../config/catalog/tool.js';
import { applyOnFail, onOtherManager } from '../project/manifest/dev-engines.js';
import type { Spec } from '../project/manifest/spec.js';
import { findFilePin } from '../project/places/find.js';
import type { Place } from '../project/places/place.js';
import { isOpen, namesNoVersion, validated } from '../project/places/place.js';
import type { ManagersNode } from './choice/rules.js';
import { resolveDefault } from './default.js';
import { checkedByLock } from './locked.js';
import { resolveOnBothSides } from './merge.js';
import { pinReason, resolvePin } from './pin.js';
import { findRequest, type VersionRequest } from './request.js';
import { describeInstalled, orWarn, type Resolution, resolveLinkedBuild } from './resolution.js';
import { managerPins, type Session } from './session.js';
import { resolveSpec } from './spec.js';

/** Which release of a manager runs here: the one asked for, else the project's, else the default. */
export function resolveManager(
  session: Session,
  spec: Spec,
  node: ManagersNode,
  invocation: Partial<Invocation> = {},
): Promise<Resolution> {
  return resolveOnBothSides(session, (side) => findManager(side, spec, node, invocation));
}

async function findManager(
  session: Session,
  spec: Spec,
  node: ManagersNode,
  { projectIndependent, runsScript, needs }: Partial<Invocation>,
): Promise<Resolution> {
  const { name } = spec;
  const isRuntimeCall = Boolean(projectIndependent && findRuntime(name));
  const pins =
    !session.settings.projectSpec || (isRuntimeCall && session.project.failure) ? [] : managerPins(session);
  const pin = pins.find((candidate) => candidate.name === name);
  const foreign = pin ? undefined : pins[0];
  // A name that is no manager at all gets its own error first.
  if (foreign && spec.kind !== 'url') getTool(name);
  // Packages call `npm run` from their scripts whichever manager installs them.
  const isExempt = projectIndependent || (runsScript && Boolean(session.inputs.env.COREPACK_ROOT));
  const isWrongManager = foreign && session.settings.strict;
  if (isWrongManager && !isExempt)
    applyOnFail(session, onOtherManager(foreign.onFail), wrongManager(foreign, pins, name));

  const request = await findRequest(session, spec);
  const resolution =
    (request && (await resolveRequested(session, request, node))) ??
    (pin && !isOpen(pin) ? await resolvePin(session, pin, { node }) : undefined) ??
    (await resolveFilePin(session, getTool(name), node)) ??
    // Only a runtime that is no manager can be left without a release.
    ((await resolveDefault(session, getTool(name), {
      node,
      needs,
      leavesProjectAlone: projectIndependent,
    })) as Resolution);
  return isExempt && (isWrongManager || session.project.failure)
    ? { ...resolution, dependsOnCommand: true }
    : resolution;
}

export async function resolveRequested(
  session: Session,
  { spec, reason }: VersionRequest,
  node: ManagersNode,
): Promise<Resolution> {
  return (
    resolveLinkedBuild(session, spec, reason) ?? {
      release: await checkedByLock(session, await resolveSpec(session, spec, { node })),
      reason,
    }
  );
}

/** Scripts and other tools match the first sentence, which is Corepack's. */
function wrongManager({ path, field }: Place, pins: readonly Place[], name: string): PackbridgeError {
  const names = pins.map((pin) => pin.name).join(' or ');
  return new PackbridgeError(
    'WRONG_MANAGER',
    `This project is configured to use ${names} because ${path} has a "${field}" field`,
    `Use ${names} here. If that field is a leftover, remove it; to run ${name} anyway, set COREPACK_ENABLE_STRICT=0.`,
  );
}

/** The version file's pin for a manager. It counts only where no manifest pins one, and a broken one only warns. */
export async function managerFilePin(
  session: Session,
  tool: Tool,
  counts?: (place: Place) => boolean,
): Promise<Place | undefined> {
  if (!session.settings.projectSpec || (session.project.pinned && !tool.runtime)) return undefined;
  return orWarn(session, tool, async () => validated(await findFilePin(session, tool, counts)));
}

/** What another version manager's file says. For Bun, `system` there means the one on PATH. */
async function resolveFilePin(
  session: Session,
  tool: Tool,
  node: ManagersNode,
): Promise<Resolution | undefined> {
  const pin = await managerFilePin(session, tool);
  if (pin && !namesNoVersion(pin.specs[0]))
    return orWarn(session, tool, () => resolvePin(session, pin, { node }));
  return tool.runtime && pin?.specs[0].value === 'system'
    ? describeInstalled(session, tool.name, pinReason(pin))
    : undefined;
}
