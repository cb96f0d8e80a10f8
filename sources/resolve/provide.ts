import { RUNTIME } from '../managers/manager.js';
import { type Release, releaseId } from '../registry/release.js';
import { debug } from '../settings/context.js';
import { digestsOf } from '../store/entry.js';
import { ensureInstalled } from '../store/install.js';
import type { Cached } from '../store/lookup.js';
import type { Destination } from '../store/writable-shelf.js';
import { blame, type Resolution } from './resolution.js';
import type { Session } from './session.js';

/** Installs a resolved release, and makes it the default if it is the first of its manager to run. */
export async function provide(
  session: Session,
  { release, reason, adopt }: Resolution,
  destination: Destination,
): Promise<Cached> {
  debug(session, `Using ${releaseId(release)}, because ${reason.text}.`);
  const cached = await ensureInstalled(session, release, { destination }).catch(blame(reason.path));
  if (adopt) {
    const { offerDefault } = await import('../store/default-writes.js');
    const { projectShelf } = await import('../store/project-shelf.js');
    const home = cached.shelf.kind === 'user' ? cached.shelf.root : session.settings.home;
    const usual =
      adopt === 'user'
        ? ({ kind: 'user', root: home } as const)
        : await projectShelf(session, release.name, home);
    const shelf = cached.shelf.kind === 'project' ? cached.shelf : usual;
    await offerDefault(session, shelf, withRecordedHash(release, cached), (current) => !current);
  }
  return cached;
}

/** The release with its SHA-512, unless it has a hash already or, like Node, has none that holds everywhere. */
export function withRecordedHash(release: Release, { entry }: Cached): Release {
  const digest = entry.name === RUNTIME ? undefined : digestsOf(entry).sha512;
  return release.hash || !digest ? release : { ...release, hash: { algorithm: 'sha512', digest } };
}
