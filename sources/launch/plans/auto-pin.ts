import { warn } from '../../config/context.js';
import { referenceOf } from '../../download/registry/release.js';
import { choosePinTarget, editManifest } from '../../project/edit/manifest.js';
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
  if (!settings.projectSpec || reason.kind === 'requested' || project.manifests().length === 0) return;
  // The lock names the release already, and a new pin would put it out of date.
  if (reason.path?.endsWith(LOCK_FILE)) return;
  const pins = managerPins(session);
  const isInexact = ({ name, kind }: Spec): boolean =>
    name === release.name && (kind === 'range' || kind === 'any');
  if (pins.length > 0 && !pins.some(({ kind, specs }) => kind !== 'packageManager' && specs.some(isInexact)))
    return;
  const manifest = project.pinned ?? (await choosePinTarget(session, project));
  const value = `${release.name}@${referenceOf(withRecordedHash(release, cached))}`;
  await editManifest(manifest.path, (now) =>
    now.data.packageManager === manifest.data.packageManager ? [[['packageManager'], value]] : [],
  );
  warn(
    session,
    `${manifest.path} had no "packageManager" field, so COREPACK_ENABLE_AUTO_PIN=1 added ${value}.`,
  );
}
