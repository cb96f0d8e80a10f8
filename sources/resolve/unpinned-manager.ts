// Where a manager's version comes from when no manifest pins it, before the registry is asked.

import { basename } from 'node:path';
import { hasCode } from '../base/error.js';
import { warn } from '../settings/context.js';
import type { Tool } from '../tools/tool.js';
import { findRuntime } from '../tools/tool.js';
import { findVersionPin } from '../version-files/find.js';
import { TOOL_VERSIONS } from '../version-files/tool-versions.js';
import type { VersionPin } from '../version-files/version-pin.js';
import { resolveLinkedBuild } from './linked-build.js';
import type { Reason, Resolution } from './resolution.js';
import { defaultReason, describeInstalled } from './runtime.js';
import { findDefaultSpec, namesNoVersion } from './runtime-version.js';
import type { Session } from './session.js';
import { resolveSpec } from './spec.js';
import { pinReason, resolveVersionPin } from './version-file.js';

/** The version file's pin for a manager. It counts only where no manifest pins one, and a broken one only warns. */
export async function managerVersionPin(session: Session, tool: Tool): Promise<VersionPin | undefined> {
  if (!session.settings.projectSpec || (session.project.pinned && !tool.runtime)) return undefined;
  return orWarn(session, tool, () => findVersionPin(session, tool));
}

/** What other version managers' files say, and for a runtime the one on PATH, before the default is looked for. */
export async function resolveUnpinned(session: Session, tool: Tool): Promise<Resolution | undefined> {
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
