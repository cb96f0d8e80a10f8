import { hasCode, PackbridgeError } from '../base/error.js';
import type { Tool } from '../config/catalog/tool.js';
import { findRuntime } from '../config/catalog/tool.js';
import type { Context } from '../config/context.js';
import { warn } from '../config/context.js';
import type { Release } from '../download/registry/release.js';
import type { Spec } from '../project/manifest/spec.js';
import { findLink, versionOfBuild } from '../store/cache/links.js';

/** A release, and why it won. */
export interface Resolution {
  readonly release: Release;
  readonly reason: Reason;
  /** Set for a runtime that needs no download: a linked build, an inherited one, or the installed one. */
  readonly local?: { readonly file: string; readonly isInstalled: boolean } | undefined;
  /** Set if the project's lockfile has chosen it over the default. Its download moves no default, and if that fails, `orDefault` gives what runs. */
  readonly narrowed?: { orDefault(error: unknown): Promise<Resolution> };
  /** It may run only because this command ignores the project, as `pnpm dlx` does. So a launch record must not serve other commands. */
  readonly dependsOnCommand?: boolean;
  /** Nothing is the default yet, so this release should become it: the user's, or only this project's. */
  readonly adopt?: 'user' | 'project';
}

export interface Reason {
  readonly kind: 'requested' | 'pin' | 'lockfile' | 'default' | 'cached' | 'built-in' | 'latest';
  /** Completes "… because". */
  readonly text: string;
  /** The file that decided. */
  readonly path?: string;
}

/** A handler that adds, to the failure of a version that is wrong, the file which asked for it. */
export function addRequester(path: string | undefined): (error: unknown) => never {
  return (error) => {
    if (!path || !hasCode(error, 'VERSION_NOT_FOUND', 'SPEC_INVALID')) throw error;
    throw new PackbridgeError(error.code, `${error.message} ${path} asks for it.`, error.hint, error);
  };
}

/** The local build that a name was linked to, if it was. */
export function resolveLinkedBuild(context: Context, spec: Spec, reason: Reason): Resolution | undefined {
  const link = findRuntime(spec.name) && findLink(context, spec);
  if (!link || !('file' in link)) return undefined;
  return {
    release: { name: spec.name, version: versionOfBuild(context, link.file) },
    reason: { ...reason, text: `${reason.text}, which is linked to ${link.file}` },
    local: { file: link.file, isInstalled: false },
  };
}

/** A release of a runtime, or with no `release` whichever one is installed. */
export type RuntimeResolution =
  Resolution | { readonly reason: Reason; readonly release?: undefined; readonly local?: undefined };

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

/** Corepack does not read other tools' version files, so what is wrong in one must not stop a manager. */
export async function orWarn<Result>(
  context: Context,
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
    warn(context, `${error.message} The default ${tool.name} is used.`);
    return undefined;
  }
}
