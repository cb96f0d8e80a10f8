import validVersion from 'semver/functions/valid.js';
import { PackbridgeError } from '../base/error.js';
import { findLink } from '../cache/links.js';
import type { Spec } from '../project/spec.js';
import type { Context } from '../settings/context.js';
import { findRuntime } from '../tools/tool.js';
import type { Reason, Resolution } from './resolution.js';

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
