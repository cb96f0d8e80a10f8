import validVersion from 'semver/functions/valid.js';
import { hasCode, PackbridgeError } from '../base/error.js';
import { findRuntime } from '../config/catalog/tool.js';
import type { Context } from '../config/context.js';
import type { Release } from '../download/registry/release.js';
import type { Spec } from '../project/manifest/spec.js';
import { findLink } from '../store/cache/links.js';

/** A release, and why it won. */
export interface Resolution {
  readonly release: Release;
  readonly reason: Reason;
  /** Set for a runtime that needs no download: a linked build, an inherited one, or the installed one. */
  readonly local?: { readonly file: string; readonly isInstalled: boolean } | undefined;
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

export function versionOfBuild({ inputs }: Context, file: string): string {
  const version = validVersion(/\d+\.\d+\.\d+\S*/.exec(inputs.ask(file, ['--version']).stdout)?.[0]);
  if (version) return version;
  const hint = 'Build it again, or change the link with `packbridge link`.';
  throw new PackbridgeError('LAUNCH_FAILED', `${file} does not start, or does not say its version.`, hint);
}
