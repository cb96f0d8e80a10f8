import { PackbridgeError } from '../base/error.js';
import { findLink } from '../cache/links.js';
import { applyOnFail } from '../project/dev-engines.js';
import type { Pin } from '../project/pins.js';
import { formatSpec, parseSpec, type Spec } from '../project/spec.js';
import { type Release, referenceOf } from '../registry/release.js';
import type { Invocation } from '../tools/invocation.js';
import { findRuntime, getTool } from '../tools/tool.js';
import { resolveDefault } from './default.js';
import { resolveLinkedBuild } from './linked-build.js';
import { checkedByLock } from './locked.js';
import { overrideFor } from './override.js';
import { resolvePin } from './pin.js';
import type { Resolution } from './resolution.js';
import { pinOf, type Session } from './session.js';
import { resolveSpec } from './spec.js';
import { resolveUnpinned } from './unpinned-manager.js';

export interface ManagerResolution extends Resolution {
  /** Whether the project is another manager's, and only the subcommand lets this one run in it. */
  readonly isExempt?: boolean;
}

/** Which release of a manager runs here: the one asked for, else the project's, else the default. */
export async function resolveManager(
  session: Session,
  spec: Spec,
  node: string,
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
  const isAllowed = projectIndependent || (runsScript && Boolean(session.inputs.variable('COREPACK_ROOT')));
  const isRefused = isForeign && session.settings.strict;
  if (isRefused && !isAllowed) applyOnFail(session, pin.onFail, wrongManager(pin, name));

  const resolution =
    (await resolveRequested(session, spec)) ??
    (pin && (await resolvePin(session, pin, name))) ??
    (await resolveUnpinned(session, getTool(name))) ??
    (await resolveDefault(session, getTool(name), node, needs));
  return { ...resolution, isExempt: Boolean(isAllowed && (isRefused || session.project.failure)) };
}

async function resolveRequested(session: Session, spec: Spec): Promise<Resolution | undefined> {
  const isAsked = spec.kind !== 'any';
  const inherited = isAsked ? undefined : inheritedSpec(session, spec.name);
  const asked = isAsked ? spec : (inherited ?? overrideFor(session, spec.name));
  if (!asked) return undefined;
  const source = inherited
    ? 'the command that runs this script uses it'
    : `COREPACK_OVERRIDE asks for ${formatSpec(asked)}`;
  const reason = { kind: 'requested', text: isAsked ? `${formatSpec(spec)} was asked for` : source } as const;
  return (
    resolveLinkedBuild(session, asked, reason) ?? {
      release: await checkedByLock(session, await resolveSpec(session, asked)),
      reason,
    }
  );
}

/** The variable that hands a version from the command line down to scripts in the same project. */
export function inheritedVersion({ project }: Session, release: Release): Record<string, string> {
  return { [inheritedVariable(release.name)]: `${referenceOf(release)} ${project.pinned?.path ?? ''}` };
}

function inheritedSpec(session: Session, name: string): Spec | undefined {
  const { inputs, project } = session;
  const [, reference, path] = /^(\S+) (.*)$/s.exec(inputs.variable(inheritedVariable(name)) ?? '') ?? [];
  if (!reference || (project.pinned && project.pinned.path !== path)) return undefined;
  const spec = parseSpec(`${name}@${reference}`, `in ${inheritedVariable(name)}`);
  return spec.kind === 'version' || spec.kind === 'url' || findLink(session, spec) ? spec : undefined;
}

export function inheritedVariable(name: string): string {
  return `COREPACK_INHERITED_${name.toUpperCase().replace(/\W/g, '_')}`;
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
