// Where a manager's version comes from when no manifest pins it, before the registry is asked.

import validVersion from 'semver/functions/valid.js';
import { hasCode } from '../base/error.js';
import { findDefault } from '../cache/defaults.js';
import { isUrl } from '../project/spec.js';
import { warn } from '../settings/context.js';
import type { Runtime, Tool } from '../tools/tool.js';
import { findRuntime } from '../tools/tool.js';
import { findVersionPin } from '../version-files/find.js';
import type { VersionPin } from '../version-files/version-pin.js';
import { versionOfBuild } from './linked-build.js';
import type { Resolution } from './resolution.js';
import { defaultReason, defaultRuntime, homeDefault, namesNoVersion } from './runtime.js';
import type { Session } from './session.js';
import { resolveSpec } from './spec.js';
import { resolveVersionPin } from './version-file.js';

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
  const installed = runtime && pin?.specs[0].value === 'system' && resolveInstalled(session, runtime);
  if (installed) return installed;

  const stored = await findDefault(session, tool.name);
  if (stored)
    return runtime && !validVersion(stored.release.version) && !isUrl(stored.release.version)
      ? defaultRuntime(session, runtime)
      : undefined;
  const fromHome = await orWarn(session, tool, async () => {
    const home = homeDefault(session, tool);
    return home && { release: await resolveSpec(session, home.specs[0]), reason: defaultReason(home.path) };
  });
  return fromHome ?? (runtime && resolveInstalled(session, runtime));
}

function resolveInstalled({ inputs, env }: Session, { name }: Runtime): Resolution | undefined {
  const file = inputs.installed(name);
  if (!file) return undefined;
  const reason = {
    kind: 'default',
    text: `nothing names a version, and ${file} is on PATH`,
    path: file,
  } as const;
  return {
    release: { name, version: versionOfBuild(file, env) },
    reason,
    local: { file, isInstalled: true },
  };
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
