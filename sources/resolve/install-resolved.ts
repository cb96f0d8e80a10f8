import { pureRuntime } from '../config/catalog/tool.js';
import { debug } from '../config/context.js';
import { type Release, releaseId } from '../download/registry/release.js';
import { digestsOf } from '../store/cache/entry.js';
import type { Cached } from '../store/cache/lookup.js';
import { ensureInstalled } from '../store/install/install.js';
import type { Destination } from '../store/install/writable-root.js';
import { addRequester, type Resolution } from './resolution.js';
import type { Session } from './session.js';

/** Installs a resolved release, and makes it the default if it is the first of its manager to run. */
export async function installResolved(
  session: Session,
  { release, reason, adopt }: Resolution,
  destination: Destination,
): Promise<Cached> {
  debug(session, `Using ${releaseId(release)}, because ${reason.text}.`);
  const cached = await ensureInstalled(session, release, { destination }).catch(addRequester(reason.path));
  if (adopt) {
    const { offerDefault } = await import('../store/install/default-writes.js');
    const { projectCache } = await import('../store/cache/project-cache.js');
    const home = cached.cacheRoot.kind === 'user' ? cached.cacheRoot.root : session.settings.home;
    const usual =
      adopt === 'user'
        ? ({ kind: 'user', root: home } as const)
        : await projectCache(session, release.name, home);
    const cacheRoot = cached.cacheRoot.kind === 'project' ? cached.cacheRoot : usual;
    await offerDefault(session, cacheRoot, withRecordedHash(release, cached), (current) => !current);
  }
  return cached;
}

/** The release with its SHA-512, unless it has a hash already or, like Node, has none that holds everywhere. */
export function withRecordedHash(release: Release, { entry }: Cached): Release {
  const digest = pureRuntime(entry.name) ? undefined : digestsOf(entry).sha512;
  return release.hash || !digest ? release : { ...release, hash: { algorithm: 'sha512', digest } };
}
