import { sidesOf } from '../../base/conflicts.js';
import { editFile } from '../../base/user-files.js';
import { warn } from '../../config/context.js';
import { referenceOf } from '../../download/registry/release.js';
import { choosePinTarget, withFields } from '../../project/edit/manifest.js';
import { readManifest } from '../../project/manifest/manifest.js';
import { LOCK_FILE } from '../../project/manifest/project.js';
import type { Spec } from '../../project/manifest/spec.js';
import { withRecordedHash } from '../../resolve/install-resolved.js';
import type { Resolution } from '../../resolve/resolution.js';
import { managerPins, type Session } from '../../resolve/session.js';
import type { Cached } from '../../store/cache/lookup.js';

/** `COREPACK_ENABLE_AUTO_PIN=1`: gives `packageManager` to a project that names no exact release. */
export async function autoPin(
  session: Session,
  { release, reason }: Resolution,
  cached: Cached,
): Promise<void> {
  const { project, settings } = session;
  if (
    !settings.projectSpec ||
    session.inputs.conflicts.size > 0 ||
    reason.kind === 'requested' ||
    project.manifests().length === 0
  )
    return;
  // The lock names the release already, and a new pin would put it out of date.
  if (reason.path?.endsWith(LOCK_FILE)) return;
  const pins = managerPins(session);
  const isInexact = ({ name, kind }: Spec): boolean =>
    name === release.name && (kind === 'range' || kind === 'any');
  if (pins.length > 0 && !pins.some(({ kind, specs }) => kind !== 'packageManager' && specs.some(isInexact)))
    return;
  const manifest = project.pinned ?? (await choosePinTarget(session, project));
  const value = `${release.name}@${referenceOf(withRecordedHash(release, cached))}`;
  await editFile(manifest.path, async (bytes) => {
    if (bytes && sidesOf(bytes)) return undefined;
    // The download took time, and someone may have pinned a release meanwhile.
    const now =
      (await readManifest((await session.open(manifest.folder)).inputs, manifest.folder)) ?? manifest;
    return now.data.packageManager === manifest.data.packageManager
      ? withFields(now, [[['packageManager'], value]])
      : undefined;
  });
  warn(
    session,
    `${manifest.path} had no "packageManager" field, so COREPACK_ENABLE_AUTO_PIN=1 added ${value}.`,
  );
}
