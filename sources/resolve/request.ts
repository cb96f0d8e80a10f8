// The versions that outrank a project's pins: from the command line, from the command that runs this script, and
// from `COREPACK_OVERRIDE`. Each holds within a scope, which docs/node.md lists.

import { dirname } from 'node:path';
import { fallBackTo, PackbridgeError } from '../base/error.js';
import { isInside } from '../base/folders.js';
import { dig } from '../base/json.js';
import { INHERITED, type Inheritance, parseInheritance } from '../base/private-variables.js';
import { findTool, TOOL_NAMES, type Tool } from '../config/catalog/tool.js';
import type { Context } from '../config/context.js';
import type { Manifest } from '../project/manifest/manifest.js';
import { formatSpec, parseSpec, type Spec } from '../project/manifest/spec.js';
import { findFilePin } from '../project/places/find.js';
import type { Reason } from './resolution.js';
import type { Session } from './session.js';

export interface VersionRequest {
  readonly spec: Spec;
  readonly reason: Reason;
  /** `call`: it is on this very command line. `everything`: it holds in any folder. `project`: only in this one. */
  readonly scope: 'call' | 'everything' | 'project';
}

/** The request that holds here for a manager or runtime, if any. `spec` is what the command line has. */
export async function findRequest(session: Session, spec: Spec): Promise<VersionRequest | undefined> {
  const { name } = spec;
  const request = (wanted: Spec, scope: VersionRequest['scope'], text: string): VersionRequest => ({
    spec: wanted,
    scope,
    reason: { kind: 'requested', text },
  });
  if (spec.kind !== 'any') return request(spec, 'call', `${formatSpec(spec)} was asked for`);

  const { named: all = {} } = inheritance(session);
  const named = Object.hasOwn(all, name) ? all[name] : undefined;
  // A version that was handed down lapses if the script has changed COREPACK_OVERRIDE.
  if (named && named.override === usersOverride(session, name)) {
    const folder = await pinFolderOf(session, name);
    if (folder === undefined || folder === named.pinFolder)
      return request(parseSpec(`${name}@${named.reference}`, `in ${INHERITED}`), 'project', INHERITED_REASON);
  }

  const override = overrides(session).findLast((candidate) => candidate.name === name);
  const origin = session.settings.given.override?.origin;
  if (!override || !origin) return undefined;
  const text = `COREPACK_OVERRIDE in ${origin.source} asks for ${formatSpec(override)}`;
  if (!origin.project) return request(override, 'everything', text);
  // A pin below the file's folder is another project's.
  const folder = await pinFolderOf(session, name);
  return folder === undefined || isInside(folder, dirname(origin.source))
    ? request(override, 'project', text)
    : undefined;
}

export const INHERITED_REASON = 'the command that runs this script uses it';

export function inheritance({ env }: Context): Inheritance {
  return parseInheritance(env[INHERITED]);
}

/** What hands a requested version down to the scripts of this project. */
export async function nameForScripts(
  session: Session,
  name: string,
  reference: string,
): Promise<Inheritance['named']> {
  const pinFolder = (await pinFolderOf(session, name)) ?? '';
  return { [name]: { reference, pinFolder, override: usersOverride(session, name) } };
}

/** The versions in `COREPACK_OVERRIDE`. Spaces or commas part them, and a range may have spaces of its own. */
export function overrides({ settings }: Context): Spec[] {
  const given = settings.given.override;
  const where = `in COREPACK_OVERRIDE (${given?.origin.source})`;
  const texts =
    given?.value.split(/[\s,]+(?=[a-z][\w.-]*(?:@|[\s,]|$))/i).filter((text) => text.trim()) ?? [];
  return texts.map((text) => {
    const spec = parseSpec(text.replace(/[\s,]+$/, ''), where);
    if (findTool(spec.name) && spec.kind !== 'any') return spec;
    throw new PackbridgeError(
      'SETTING_INVALID',
      `${JSON.stringify(text.trim())} ${where} is not a manager or runtime with a version.`,
      `Write it as "node@26 pnpm@9", choosing from ${TOOL_NAMES.join(', ')}.`,
    );
  });
}

/** What the user's own `COREPACK_OVERRIDE`, and not a project's, says of a name. `''` if nothing. */
export function usersOverride(context: Context, name: string): string {
  if (context.settings.given.override?.origin.project) return '';
  return overrides(context).findLast((spec) => spec.name === name)?.value ?? '';
}

/** The folder whose pin would decide without a request, whichever file it is in. A broken pin gives way to a request. */
async function pinFolderOf(session: Session, name: string): Promise<string | undefined> {
  const tool = findTool(name);
  const { pinned } = session.project;
  if (!session.settings.projectSpec) return undefined;
  if (!tool || (pinned && pinsInManifest(pinned, tool))) return pinned?.folder;
  return (await findFilePin(session, tool).catch(fallBackTo(undefined)))?.folder;
}

/**
 * Whether a manifest that has a manager's pin decides this tool's version. It does for every manager. For a runtime
 * it does only if it names that runtime, as in `bun@1.2.0`.
 */
export function pinsInManifest({ data }: Manifest, { name, runtime }: Tool): boolean {
  return (
    !runtime ||
    JSON.stringify([data.packageManager, dig(data, 'devEngines', 'packageManager')]).includes(`"${name}`)
  );
}
