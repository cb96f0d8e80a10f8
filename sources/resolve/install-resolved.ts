import major from 'semver/functions/major.js';
import prerelease from 'semver/functions/prerelease.js';
import satisfies from 'semver/functions/satisfies.js';
import validVersion from 'semver/functions/valid.js';
import type { Tool } from '../config/catalog/tool.js';
import { findTool, pureRuntime } from '../config/catalog/tool.js';
import type { Context } from '../config/context.js';
import { debug } from '../config/context.js';
import { type Release, releaseId } from '../download/registry/release.js';
import { defaultIn, readDefaults } from '../store/cache/defaults.js';
import { digestsOf } from '../store/cache/entry.js';
import type { Cached } from '../store/cache/lookup.js';
import { findReleaseFacts } from '../store/cache/release-facts.js';
import type { InstallOptions } from '../store/install/fetch.js';
import { ensureInstalled } from '../store/install/install.js';
import type { Destination } from '../store/install/writable-root.js';
import { describeEntry } from './choice/cached.js';
import { flawsOf, rulesFor } from './choice/rules.js';
import { addRequester, type Resolution } from './resolution.js';
import type { Session } from './session.js';

/** Installs a resolved release, and makes it the default if it is the first of its manager to run. */
export async function installResolved(
  session: Session,
  { release, reason, adopt, narrowed }: Resolution,
  destination: Destination,
): Promise<Cached> {
  debug(session, `Using ${releaseId(release)}, because ${reason.text}.`);
  const install = narrowed ? ensureInstalled : installRelease;
  const cached = await install(session, release, { destination }).catch(addRequester(reason.path));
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

/** Installs a release. As in Corepack, a download of a newer release of the default's major version becomes the default. */
export async function installRelease(
  context: Context,
  release: Release,
  options: InstallOptions,
): Promise<Cached> {
  const cached = await ensureInstalled(context, release, options);
  const tool =
    cached.isNew && cached.cacheRoot.kind === 'user' && !options.platform && findTool(release.name);
  if (tool && !tool.runtime && context.settings.defaultToLatest) await advanceDefault(context, tool, cached);
  return cached;
}

/** A download for an exact pin has no publish time, so under a minimum age it moves no default. */
async function advanceDefault(context: Context, tool: Tool, { entry, cacheRoot }: Cached): Promise<void> {
  const { name, version } = entry;
  const isBehind = (current: Release | undefined): boolean =>
    validVersion(current?.version) !== null &&
    satisfies(version, `>${current?.version} ${major(current?.version ?? '')}.x`) &&
    !prerelease(version);
  if (!isBehind(defaultIn(readDefaults(context.inputs, cacheRoot) ?? {}, name))) return;
  const rules = await rulesFor(context, {
    tool,
    label: name,
    ranges: [],
    node: { version: () => context.inputs.startedVersion() },
  });
  if (flawsOf(rules, describeEntry(context, entry, await findReleaseFacts(context, tool))) > 0) return;
  await (await import('../store/install/default-writes.js')).offerDefault(
    context,
    cacheRoot,
    { name, version },
    isBehind,
  );
}

/** The release with its SHA-512, unless it has a hash already or, like Node, has none that holds everywhere. */
export function withRecordedHash(release: Release, { entry }: Cached): Release {
  const digest = pureRuntime(entry.name) ? undefined : digestsOf(entry).sha512;
  return release.hash || !digest ? release : { ...release, hash: { algorithm: 'sha512', digest } };
}
