import { findDefault } from '../cache/defaults.js';
import { findCached } from '../cache/lookup.js';
import { describeRuntimePin, findRuntimePin } from '../project/runtime-pin.js';
import { formatSpec, type Spec } from '../project/spec.js';
import { warn } from '../settings/context.js';
import type { Runtime } from '../tools/tool.js';
import { chooseCached } from './choose.js';
import { addRequester, type Resolution } from './resolution.js';
import type { Session } from './session.js';
import { resolveAlternatives, resolveSpec } from './spec.js';

/** Which release of a runtime runs here. Nothing means the one that was on PATH anyway. */
export async function resolveRuntime(
  session: Session,
  runtime: Runtime,
  spec?: Spec,
): Promise<Resolution | undefined> {
  if (spec && spec.kind !== 'any') {
    return {
      release: await resolveSpec(session, spec),
      reason: { kind: 'requested', text: `${formatSpec(spec)} was asked for` },
    };
  }
  const pin = session.settings.projectSpec ? await findRuntimePin(session, runtime) : undefined;
  // Two of nvm's words name no version.
  if (pin?.specs[0].value === 'system') return undefined;
  if (!pin || pin.specs[0].value === 'default') return defaultRuntime(session, runtime);
  const text = `${describeRuntimePin(pin)} asks for ${pin.specs.map(formatSpec).join(' or ')}`;
  return {
    release: await resolveAlternatives(session, pin.specs).catch(addRequester(pin.path)),
    reason: { kind: 'pin', text, path: pin.path },
  };
}

async function defaultRuntime(session: Session, runtime: Runtime): Promise<Resolution | undefined> {
  const stored = await findDefault(session, runtime.name);
  if (!stored) return undefined;
  const { release, path } = stored;
  if (session.settings.network || (await findCached(session, release))) {
    return { release, reason: { kind: 'default', text: `it is the default in ${path}`, path } };
  }
  warn(
    session,
    `The default ${runtime.runtime.title}, ${release.version}, is not cached and the network is off, so another is used.`,
  );
  const version = await chooseCached(session, { tool: runtime, label: runtime.name, ranges: [] });
  return version
    ? {
        release: { name: runtime.name, version },
        reason: { kind: 'cached', text: 'it is the best cached release' },
      }
    : undefined;
}
