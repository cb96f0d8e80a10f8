import { PackbridgeError } from '../base/error.js';
import { hashOfIntegrity } from '../base/integrity.js';
import { digString } from '../base/json.js';
import { hasMembersScope, INHERITED } from '../base/private-variables.js';
import { buildsOf } from '../config/catalog/platform.js';
import { type Line, lineOf, pureRuntime } from '../config/catalog/tool.js';
import type { Context } from '../config/context.js';
import { type Release, releaseId } from '../download/registry/release.js';
import type { LockEntry } from '../project/lockfiles/lock-syntax.js';
import { reportOutdated } from '../project/lockfiles/packbridge-lock.js';

/** Adds a lock entry's digests to a release, under the names by which downloads and cached entries know them. */
export function withDigests(context: Context, release: Release, path: string, entry: LockEntry): Release {
  const { name, version } = release;
  const line = lineOf(name, version);
  const source = sourceOf(context, line);
  if (entry.source !== source) {
    const problem = `${path} has ${releaseId(release)} from the source "${entry.source}", and COREPACK_NODE_MIRROR ${context.settings.nodeMirror ? `names "${source}"` : 'is not set'}`;
    const remedy =
      entry.source === 'npm'
        ? 'Put COREPACK_NODE_MIRROR=npm in .corepack.env, where every run finds it. Or, to change the source, run `packbridge lock`.'
        : undefined;
    // In a workspace's scripts, the manager that runs them has said so already.
    if (context.settings.frozenLockfile || !hasMembersScope(context.env[INHERITED]))
      reportOutdated(context, problem, remedy);
    return release;
  }
  const locked = entry.integrity === undefined ? undefined : hashOfIntegrity(entry.integrity);
  const needsIntegrity = !pureRuntime(name);
  if (needsIntegrity !== Boolean(locked)) {
    throw new PackbridgeError(
      'LOCK_INVALID',
      `${path} has no valid "integrity" for ${name}.`,
      'Remove that entry, and run `packbridge lock`.',
    );
  }

  const { executable } = line ?? {};
  const platforms = entry.platforms ?? {};
  const lockedHashes = (executable ? buildsOf(executable, version, source) : []).flatMap(({ key, id }) => {
    const hash = hashOfIntegrity(digString(platforms, key) ?? '');
    return hash ? [[id, hash] as const] : [];
  });
  return {
    ...release,
    hash: locked,
    lockedHashes: Object.fromEntries(lockedHashes),
    lock: { path, platforms: executable && Object.keys(platforms), pinned: release.hash },
  };
}

/** Which of Node's two sources is in force. Other tools have one. */
export function sourceOf({ settings }: Context, line: Line | undefined): LockEntry['source'] {
  if (!line?.site) return undefined;
  return settings.nodeMirror === 'npm' ? 'npm' : 'site';
}
