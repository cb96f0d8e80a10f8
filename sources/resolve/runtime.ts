import validVersion from 'semver/functions/valid.js';
import { isOffline } from '../base/error.js';
import { INHERITED_NODE, parseNodeProgram } from '../base/node-variables.js';
import { findDefault } from '../cache/defaults.js';
import { findCached } from '../cache/lookup.js';
import type { Spec } from '../project/spec.js';
import { formatSpec, parseSpec } from '../project/spec.js';
import { releaseId } from '../registry/release.js';
import { warn } from '../settings/context.js';
import { userFolder } from '../settings/home.js';
import type { Runtime, Tool } from '../tools/tool.js';
import { NODE } from '../tools/tool.js';
import { findVersionPin } from '../version-files/find.js';
import { readToolVersions } from '../version-files/tool-versions.js';
import type { VersionPin } from '../version-files/version-pin.js';
import { chooseCached } from './choose.js';
import { resolveLinkedBuild } from './linked-build.js';
import { checkedByLock } from './locked.js';
import { overrideFor } from './override.js';
import type { Resolution } from './resolution.js';
import { addRequester } from './resolution.js';
import type { Session } from './session.js';
import { resolveSpec } from './spec.js';
import type { ResolvePinOptions } from './version-file.js';
import { installedIn, resolveVersionPin } from './version-file.js';

/** Which release of a runtime runs here. Nothing means the one that is on PATH anyway. */
export async function resolveRuntime(
  session: Session,
  runtime: Runtime,
  spec?: Spec,
  options: ResolvePinOptions = {},
): Promise<Resolution | undefined> {
  const isAsked = spec && spec.kind !== 'any';
  const asked = isAsked ? spec : overrideFor(session, runtime.name);
  if (asked) {
    const text = isAsked
      ? `${formatSpec(asked)} was asked for`
      : `COREPACK_OVERRIDE asks for ${formatSpec(asked)}`;
    return resolveNamed(session, runtime, asked, { kind: 'requested', text }, options);
  }
  const pin = session.settings.projectSpec ? await findVersionPin(session, runtime) : undefined;
  if (!pin) return inheritedRuntime(session, runtime) ?? defaultRuntime(session, runtime, options);
  if (namesNoVersion(pin.specs[0]))
    return pin.specs[0].value === 'system' ? undefined : defaultRuntime(session, runtime, options);
  return resolveVersionPin(session, runtime, pin, options);
}

/** Two of nvm's words: `system` is the installed runtime, and `default` the user's default. */
export function namesNoVersion({ value }: Spec): boolean {
  return value === 'system' || value === 'default';
}

/** The Node of the manager whose script is running. */
export function inheritedRuntime({ inputs }: Session, runtime: Runtime): Resolution | undefined {
  const node = runtime === NODE ? parseNodeProgram(inputs.variable(INHERITED_NODE)) : undefined;
  if (!node || !inputs.size(node.file)) return undefined;
  return {
    release: { name: runtime.name, version: node.version },
    reason: { kind: 'requested', text: 'the command that runs this script uses it' },
    local: { file: node.file, isInstalled: false },
  };
}

/** The user's default, the system's, or the one in the home folder's `.tool-versions`. */
export async function defaultRuntime(
  session: Session,
  runtime: Runtime,
  options: ResolvePinOptions = {},
): Promise<Resolution | undefined> {
  const { name } = runtime;
  const stored = await findDefault(session, name);
  if (!stored) {
    const spec = homeDefault(session, runtime);
    return spec && resolveNamed(session, runtime, spec.specs[0], defaultReason(spec.path), options);
  }
  const { release, path } = stored;
  const reason = defaultReason(path);
  if (!validVersion(release.version))
    return resolveNamed(session, runtime, parseSpec(releaseId(release)), reason, options);
  if (session.settings.network || (await findCached(session, release))) return { release, reason };

  warn(
    session,
    `The default ${runtime.runtime.title}, ${release.version}, is not cached and the network is off, so another is used.`,
  );
  const version = await chooseCached(session, { tool: runtime, label: name, ranges: [] });
  return version
    ? { release: { name, version }, reason: { kind: 'cached', text: 'it is the best cached release' } }
    : undefined;
}

/** What asdf and mise take for the user's default. */
export function homeDefault(session: Session, tool: Tool): VersionPin | undefined {
  const pin = readToolVersions(session, userFolder(session.env), tool);
  return pin && !namesNoVersion(pin.specs[0]) ? pin : undefined;
}

export function defaultReason(path: string): Resolution['reason'] {
  return { kind: 'default', text: `it is the default in ${path}`, path };
}

async function resolveNamed(
  session: Session,
  runtime: Runtime,
  spec: Spec,
  reason: Resolution['reason'],
  { platform, download }: ResolvePinOptions,
): Promise<Resolution | undefined> {
  if (spec.value === 'system') return undefined;
  if (spec.value === 'default')
    return reason.kind === 'default' ? undefined : defaultRuntime(session, runtime);
  const linked = resolveLinkedBuild(session, spec, reason);
  if (linked) return linked;
  const installed = async (): Promise<Resolution | undefined> =>
    download || spec.kind === 'tag' ? undefined : installedIn(session, runtime, [spec.value], reason);
  try {
    const release = await checkedByLock(session, await resolveSpec(session, spec, { platform }));
    return (spec.kind === 'version' && !release.lock && (await installed())) || { release, reason };
  } catch (error) {
    return (isOffline(error) && (await installed())) || addRequester(reason.path)(error);
  }
}
