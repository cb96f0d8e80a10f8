// The library. No call exits, prints or changes `process.env`. `docs/api.md` is its manual.

import { listCache } from './features/cache-upkeep.js';
import { inSession, spawnCommand } from './features/calls.js';
import { disableShims, enableShims } from './features/enabling.js';
import { publicEntry } from './features/installing.js';
import { packReleases } from './features/packing.js';
import { changePins } from './features/pins/change.js';
import { planUse } from './features/pins/use.js';
import type * as Api from './features/public-types.js';
import { describeProject, publicResolution, publicSpec, resolveName } from './features/toolchain.js';
import { parseSpec as parseInternalSpec } from './project/manifest/spec.js';
import { installResolved } from './resolve/install-resolved.js';
import { checkedByLock } from './resolve/locked.js';
import type { Resolution } from './resolve/resolution.js';
import { resolveSpec } from './resolve/spec.js';

export { type ErrorCode, PackbridgeError } from './base/error.js';
export type { Progress } from './base/progress.js';
export type * from './features/public-types.js';

/** Where each result of `resolve` came from, so that `install` works in the same folder and environment. */
const origins = new WeakMap<object, { options: Api.Options; resolution: Resolution }>();

/** Parses `name[@version|range|tag|url]`, with any hash. */
export function parseSpec(text: string): Api.ParsedSpec {
  return publicSpec(parseInternalSpec(text));
}

/** The project that a folder belongs to, and what it pins. */
export function findProject(options: Api.Options = {}): Promise<Api.FoundProject | undefined> {
  return inSession(options, async (session) => describeProject(session));
}

/** The exact release that would run in a folder, and why. It downloads no release. */
export async function resolve(options: Api.ResolveOptions = {}): Promise<Api.Resolved> {
  const resolution = await inSession(options, (session) => resolveName(session, options.name, options.range));
  const resolved = publicResolution(resolution);
  origins.set(resolved, { options, resolution });
  return resolved;
}

/** Downloads and verifies a release, unless it is cached. Options default to those given to `resolve`. */
export function install(
  resolved: Pick<Api.Resolved, 'name' | 'version' | 'hash'>,
  options: Api.Options = {},
): Promise<Api.Installed> {
  const origin = origins.get(resolved);
  return inSession({ ...origin?.options, ...options }, async (session) => {
    const spec = parseInternalSpec(
      [`${resolved.name}@${resolved.version}`, resolved.hash ?? []].flat().join('+'),
    );
    const named = await resolveSpec(session, spec);
    const earlier = origin?.resolution.release;
    const release =
      earlier?.version === named.version
        ? { ...earlier, hash: named.hash ?? earlier.hash }
        : await checkedByLock(session, named);
    const reason = { kind: 'requested', text: 'a program asked for it' } as const;
    return publicEntry(
      (await installResolved(session, { reason, ...origin?.resolution, release }, 'any-cache')).entry,
    );
  });
}

/** Pins a release in the project, as `packbridge use --no-install` does. */
export function pin(spec: string, options: Api.PinOptions = {}): Promise<Api.Pinned> {
  return inSession(options, async (session) => {
    const { pins } = await changePins(
      session,
      await planUse(session, [parseInternalSpec(spec)], options),
      options,
    );
    return pins[0] as Api.Pinned;
  });
}

/** Runs `pnpm`, `yarn@4` or the like as its shim would. A failing exit status is a result, not an error. */
export function spawn(
  command: string,
  args: readonly string[] = [],
  options: Api.SpawnOptions = {},
): Promise<Api.SpawnResult> {
  return spawnCommand(
    command,
    args,
    options,
    options.stdio === 'pipe' ? ['ignore', 'pipe', 'pipe'] : 'inherit',
  );
}

export function enable(options: Api.EnableOptions = {}): Promise<Api.ShimResult> {
  return inSession(options, (session) => enableShims(session, options));
}

export function disable(options: Api.ShimOptions = {}): Promise<Api.ShimResult> {
  return inSession(options, (session) => disableShims(session, options));
}

/** Writes releases to an archive for machines without a network. */
export function pack(options: Api.PackOptions = {}): Promise<Api.Packed> {
  return inSession(options, (session) => packReleases(session, options));
}

/** What is cached, and the defaults. */
export function list(options: Api.Options = {}): Promise<Api.CacheListing> {
  return inSession(options, async (session) => listCache(session));
}
