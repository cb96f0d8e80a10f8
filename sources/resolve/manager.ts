import { PackbridgeError } from '../base/error.js';
import { applyOnFail } from '../project/dev-engines.js';
import type { Pin } from '../project/pins.js';
import { formatSpec, parseSpec, type Spec } from '../project/spec.js';
import { type Release, referenceOf } from '../registry/release.js';
import type { Invocation } from '../tools/invocation.js';
import { getTool } from '../tools/tool.js';
import { resolveDefault } from './default.js';
import { resolvePin } from './pin.js';
import type { Resolution } from './resolution.js';
import { pinOf, type Session } from './session.js';
import { resolveSpec } from './spec.js';

/** Which release of a manager runs here: the one asked for, else the project's, else the default. */
export async function resolveManager(
  session: Session,
  spec: Spec,
  node: string,
  { projectIndependent, needs }: Partial<Invocation> = {},
): Promise<Resolution> {
  const { name } = spec;
  const pin = session.settings.projectSpec ? pinOf(session) : undefined;
  const isForeign = pin && !pin.specs.some((pinned) => pinned.name === name);
  // A name that is no manager at all gets its own error first.
  if (isForeign && spec.kind !== 'url') getTool(name);
  if (isForeign && session.settings.strict && !projectIndependent)
    applyOnFail(session, pin.onFail, wrongManager(pin, name));

  if (spec.kind !== 'any') {
    const release = await resolveSpec(session, spec);
    return { release, reason: { kind: 'requested', text: `${formatSpec(spec)} was asked for` } };
  }
  const inherited = inheritedRelease(session, name);
  if (inherited)
    return {
      release: inherited,
      reason: { kind: 'requested', text: 'the command that runs this script uses it' },
    };
  return (
    (pin && (await resolvePin(session, pin, name))) ?? resolveDefault(session, getTool(name), node, needs)
  );
}

/** The variable that hands a version from the command line down to scripts in the same project. */
export function inheritedVersion({ project }: Session, release: Release): Record<string, string> {
  return { [inheritedVariable(release.name)]: `${referenceOf(release)} ${project.pinned?.path ?? ''}` };
}

function inheritedRelease({ inputs, project }: Session, name: string): Release | undefined {
  const [, reference, path] = /^(\S+) (.*)$/s.exec(inputs.variable(inheritedVariable(name)) ?? '') ?? [];
  if (!reference || (project.pinned && project.pinned.path !== path)) return undefined;
  const { kind, value, hash } = parseSpec(`${name}@${reference}`, `in ${inheritedVariable(name)}`);
  return kind === 'version' || kind === 'url' ? { name, version: value, hash } : undefined;
}

function inheritedVariable(name: string): string {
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
