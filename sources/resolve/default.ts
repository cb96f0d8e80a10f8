// What runs where nothing is pinned, for managers and runtimes alike.

import { basename } from 'node:path';
import type { Tool } from '../config/catalog/tool.js';
import { pureRuntime } from '../config/catalog/tool.js';
import { warn } from '../config/context.js';
import type { Spec } from '../project/manifest/spec.js';
import { namesNoVersion } from '../project/places/place.js';
import { TOOL_VERSIONS } from '../project/places/text-files.js';
import { findDefaultSpec } from '../store/cache/defaults.js';
import { findCached } from '../store/cache/lookup.js';
import { bestCachedVersion } from './choice/cached.js';
import { defaultRelease } from './default-release.js';
import { checkedByLock } from './locked.js';
import type { DefaultOptions } from './narrowed-default.js';
import { suitLockfile } from './narrowed-default.js';
import type { ResolvePinOptions } from './pin.js';
import { installedInPlaceOf } from './pin.js';
import type { Reason, Resolution, RuntimeResolution } from './resolution.js';
import { addRequester, defaultReason, describeInstalled, orWarn, resolveLinkedBuild } from './resolution.js';
import type { Session } from './session.js';
import { resolveSpec } from './spec.js';

/** The user's default, else the system's, else the home folder's. Without any, a runtime is the installed one, and a manager the latest. */
export async function resolveDefault(
  session: Session,
  tool: Tool,
  options: DefaultOptions = {},
): Promise<RuntimeResolution> {
  const found = await orWarn(session, tool, () => findDefaultSpec(session, tool));
  const reason = found ? defaultReason(found.path) : NOTHING_NAMED;
  const named = found && !namesNoVersion(found.spec) ? found : undefined;
  if (pureRuntime(tool.name))
    return named
      ? orCached(session, tool, await resolveNamed(session, tool, named.spec, reason, options))
      : { reason };

  const installed = !named && tool.runtime && describeInstalled(session, tool.name, reason);
  if (installed) return installed;
  // A link, and what `~/.tool-versions` says, is taken as it is. A stored release also has to meet `engines`, and run on its Node.
  const isTakenAsWritten = named && (basename(named.path) === TOOL_VERSIONS || named.spec.kind === 'tag');
  const asWritten = async (): Promise<Resolution | undefined> =>
    !isTakenAsWritten
      ? undefined
      : (resolveLinkedBuild(session, named.spec, reason) ?? {
          release: await resolveSpec(session, named.spec, { node: options.node }),
          reason,
        });
  const usual = async (): Promise<Resolution> =>
    (await orWarn(session, tool, asWritten)) ?? defaultRelease(session, tool, options.node, options.needs);
  return suitLockfile(session, tool, options, usual, !isTakenAsWritten);
}

const NOTHING_NAMED: Reason = { kind: 'default', text: 'nothing names a version, and it is installed' };

/** A runtime's version that is no pin. The installed Node serves it only if it is that very release, or offline. */
export async function resolveNamed(
  session: Session,
  runtime: Tool,
  spec: Spec,
  reason: Reason,
  options: ResolvePinOptions,
): Promise<RuntimeResolution> {
  if (spec.value === 'system') return { reason };
  if (spec.value === 'default') return resolveDefault(session, runtime, options);
  const linked = resolveLinkedBuild(session, spec, reason);
  if (linked) return linked;
  const installed = options.download ? undefined : 'offline';
  const { local, ...named } = await resolveSpec(session, spec, { ...options, installed }).catch(
    addRequester(reason.path),
  );
  if (local) return { release: named, local, reason };
  const release = await checkedByLock(session, named);
  const mayBeInstalled = installed && spec.kind === 'version' && !release.lock;
  return { release, reason, local: mayBeInstalled ? await installedInPlaceOf(session, release) : undefined };
}

/** With the network off, a runtime's default that is not cached gives way to one that is, or to the installed one. */
async function orCached(
  session: Session,
  tool: Tool,
  resolution: RuntimeResolution,
): Promise<RuntimeResolution> {
  const { release, local } = resolution;
  if (!release || local || session.settings.network || (await findCached(session, release)))
    return resolution;
  warn(
    session,
    `The default ${tool.runtime?.title}, ${release.version}, is not cached and the network is off, so another is used.`,
  );
  const version = await bestCachedVersion(session, { tool, label: tool.name, ranges: [] });
  return version
    ? {
        release: { name: tool.name, version },
        reason: { kind: 'cached', text: 'it is the best cached release' },
      }
    : { reason: NOTHING_NAMED };
}
