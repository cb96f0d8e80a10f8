import { basename } from 'node:path';
import { hasCode, PackbridgeError } from '../base/error.js';
import type { Invocation } from '../config/catalog/invocation.js';
import { findRuntime, getTool, type Tool } from '../config/catalog/tool.js';
import { warn } from '../config/context.js';
import { applyOnFail, type Pin } from '../project/manifest/pins.js';
import type { Spec } from '../project/manifest/spec.js';
import { findVersionPin } from '../project/version-files/find.js';
import { TOOL_VERSIONS } from '../project/version-files/text-files.js';
import type { VersionPin } from '../project/version-files/version-pin.js';
import { resolveDefault } from './default.js';
import { checkedByLock } from './locked.js';
import { resolvePin } from './pin.js';
import { findRequest, type VersionRequest } from './request.js';
import { type Reason, type Resolution, resolveLinkedBuild } from './resolution.js';
import { defaultReason, describeInstalled } from './runtime.js';
import { findDefaultSpec, namesNoVersion } from './runtime-version.js';
import { pinOf, type Session } from './session.js';
import { resolveSpec } from './spec.js';
import { pinReason, resolveVersionPin } from './version-file.js';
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

// Where a manager's version comes from when no manifest pins it, before the registry is asked.

/** The version file's pin for a manager. It counts only where no manifest pins one, and a broken one only warns. */
export async function managerVersionPin(session: Session, tool: Tool): Promise<VersionPin | undefined> {
  if (!session.settings.projectSpec || (session.project.pinned && !tool.runtime)) return undefined;
  return orWarn(session, tool, () => findVersionPin(session, tool));
}

/** What other version managers' files say, and for a runtime the one on PATH, before the default is looked for. */
async function resolveUnpinned(session: Session, tool: Tool): Promise<Resolution | undefined> {
  const runtime = findRuntime(tool.name);
  const pin = await managerVersionPin(session, tool);
  if (pin && !namesNoVersion(pin.specs[0]))
    return orWarn(session, tool, () => resolveVersionPin(session, tool, pin));
  const installed = (reason: Reason): Resolution | undefined =>
    runtime && describeInstalled(session, tool.name, reason);
  const system = pin?.specs[0].value === 'system' && installed(pinReason(pin));
  if (system) return system;

  const found = await orWarn(session, tool, () => findDefaultSpec(session, tool));
  if (!found) return installed({ kind: 'default', text: 'nothing names a version, and it is installed' });
  const { spec, path } = found;
  const reason = defaultReason(path);
  if (spec.value === 'system') return installed(reason);
  // `resolveDefault` takes a stored release, since it also has to run on the chosen Node.
  if (basename(path) !== TOOL_VERSIONS && spec.kind !== 'tag') return undefined;
  return orWarn(
    session,
    tool,
    async () =>
      resolveLinkedBuild(session, spec, reason) ?? { release: await resolveSpec(session, spec), reason },
  );
}

/** Corepack does not read these files, so what is wrong in one must not stop a manager. */
export async function orWarn<Result>(
  session: Session,
  tool: Tool,
  read: () => Promise<Result>,
): Promise<Result | undefined> {
  try {
    return await read();
  } catch (error) {
    const codes = [
      'SPEC_INVALID',
      'SETTING_INVALID',
      'MANIFEST_INVALID',
      'FILE_UNREADABLE',
      'LIMIT_EXCEEDED',
      'VERSION_NOT_FOUND',
      'URL_FORBIDDEN',
    ] as const;
    if (tool.runtime || !hasCode(error, ...codes)) throw error;
    warn(session, `${error.message} The default ${tool.name} is used.`);
    return undefined;
  }
}
