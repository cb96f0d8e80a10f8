import validVersion from 'semver/functions/valid.js';
import type { Environment } from '../base/environment.js';
import { PackbridgeError } from '../base/error.js';
import { findLink } from '../cache/links.js';
import type { Spec } from '../project/spec.js';
import type { Context } from '../settings/context.js';
import { findRuntime } from '../tools/tool.js';
import type { Resolution } from './resolution.js';

/** The local build that a name was linked to, if it was. */
export function resolveLinkedBuild(
  context: Context,
  spec: Spec,
  reason: Resolution['reason'],
): Resolution | undefined {
  const link = findRuntime(spec.name) && findLink(context, spec);
  if (!link || !('file' in link)) return undefined;
  context.inputs.watchProgram(link.file);
  return {
    release: { name: spec.name, version: versionOfBuild(link.file, context.env) },
    reason: { ...reason, text: `${reason.text}, which is linked to ${link.file}` },
    local: { file: link.file, isInstalled: false },
  };
}

export function versionOfBuild(file: string, env: Environment): string {
  const { stdout } = process.getBuiltinModule('node:child_process').spawnSync(file, ['--version'], {
    env: { ...env, NODE_OPTIONS: undefined },
    stdio: ['ignore', 'pipe', 'ignore'],
    encoding: 'utf8',
    timeout: 10_000,
  });
  const version = validVersion(/\d+\.\d+\.\d+\S*/.exec(stdout ?? '')?.[0]);
  if (version) return version;
  const hint = 'Build it again, or change the link with `packbridge link`.';
  throw new PackbridgeError('LAUNCH_FAILED', `${file} does not start, or does not say its version.`, hint);
}
