import { type Release, releaseId } from '../download/registry/release.js';
import { findYarnPath } from '../project/places/yarn-path.js';
import type { Resolution } from '../resolve/resolution.js';
import type { Session } from '../resolve/session.js';

/** Says so if Yarn would hand over to another version than its own. */
export async function yarnPathConflict(
  session: Session,
  release: Release,
): Promise<{ message: string; remedy: string } | undefined> {
  const other = await findYarnPath(session, release);
  if (!other || other.version === release.version) return undefined;
  return {
    message: `${other.path} makes Yarn run ${other.file}, and not ${releaseId(release)}.`,
    remedy: `Remove "yarnPath" from that file, or run \`yarn set version ${release.version}\`.`,
  };
}

/** A resolution as it turns out once Yarn has handed over. */
export async function afterYarnPath(session: Session, resolution: Resolution): Promise<Resolution> {
  const { release } = resolution;
  const other = await findYarnPath(session, release);
  if (!other) return resolution;
  const text = `${other.path} names ${other.file}, which ${releaseId(release)} hands over to`;
  return {
    release: { name: release.name, version: other.version ?? 'unknown' },
    reason: { kind: 'pin', text, path: other.path },
    local: { file: other.file, isInstalled: false },
  };
}
