import type { Cached } from '../cache/lookup.js';
import { editManifest } from '../edit/manifest.js';
import { choosePinTarget } from '../edit/pin-target.js';
import { LOCK_FILE } from '../project/locked-workspace.js';
import { referenceOf } from '../registry/release.js';
import { withRecordedHash } from '../resolve/provide.js';
import type { Resolution } from '../resolve/resolution.js';
import { pinOf, type Session } from '../resolve/session.js';
import { warn } from '../settings/context.js';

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
  const pin = pinOf(session);
  const isOpen = pin?.specs.some(
    ({ name, kind }) => name === release.name && (kind === 'range' || kind === 'any'),
  );
  if (pin && (pin.field === 'packageManager' || !isOpen)) return;

  const manifest = pin?.manifest ?? (await choosePinTarget(session, project));
  const value = `${release.name}@${referenceOf(withRecordedHash(release, cached))}`;
  await editManifest(manifest.path, (now) =>
    now.data.packageManager === manifest.data.packageManager ? [[['packageManager'], value]] : [],
  );
  warn(
    session,
    `${manifest.path} had no "packageManager" field, so COREPACK_ENABLE_AUTO_PIN=1 added ${value}.`,
  );
}
