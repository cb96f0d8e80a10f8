import { resolve } from 'node:path';
import { redact } from '../base/error.js';
import { isShim, programsOnPath } from '../base/programs.js';
import { fileSize } from '../base/stat.js';
import { findRuntime, findTool, NODE } from '../config/catalog/tool.js';
import { warn } from '../config/context.js';
import { type Release, referenceOf, releaseId } from '../download/registry/release.js';
import { pathAdvice } from '../launch/shims/folder.js';
import { parseSpec } from '../project/manifest/spec.js';
import { installRelease, installResolved } from '../resolve/install-resolved.js';
import { checkedByLock } from '../resolve/locked.js';
import { chooseNode, nodeToChooseFor } from '../resolve/node.js';
import { resolveNpm } from '../resolve/npm.js';
import { inheritance } from '../resolve/request.js';
import { defaultReason, resolveLinkedBuild } from '../resolve/resolution.js';
import { managerPins, type Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import type { Entry } from '../store/cache/entry.js';
import { linksPath } from '../store/cache/links.js';
import { type Cached, contradictionIn, findCached } from '../store/cache/lookup.js';
import { setDefault } from '../store/install/default-writes.js';
import { writableRoot } from '../store/install/writable-root.js';
import type { Stored } from '../store/inventory/inventory.js';
import { resolveProject } from './members.js';
import type { Installed } from './public-types.js';
import { isCompanion } from './which.js';

interface GlobalOptions {
  /** Make each release its manager's default. */
  readonly activate: boolean;
  readonly system?: boolean;
}

/** Installs what `use` or `up` is about to pin. A version that is already locked has to have the locked bytes. */
export async function installChosen(session: Session, release: Release): Promise<Cached> {
  return installRelease(session, await checkedByLock(session, release), { destination: 'any-cache' });
}

export async function installProject(session: Session): Promise<Installed[]> {
  const installed: Installed[] = [];
  for (const resolution of await resolveProject(session, { fresh: 'list' })) {
    announce(session, resolution.release);
    const cached = await installResolved(session, resolution, 'user');
    const { entry } = cached;
    noteIfCached(session, cached);
    installed.push(publicEntry(entry));
    // A project with no other manager needs an npm that runs on its Node.
    if (entry.name !== NODE.name || managerPins(session).length > 0) continue;
    const npm = await resolveNpm(session, await chooseNode(session));
    if (npm?.release && !npm.local) await installResolved(session, npm, 'user');
  }
  return installed;
}

/** Fetches specs and imports archives. All specs are read before anything is changed. */
export async function installGlobally(
  session: Session,
  items: readonly string[],
  options: GlobalOptions,
): Promise<Installed[]> {
  const specs = items.map((item) => (isArchive(session, item) ? item : parseSpec(item)));
  const installed: Installed[] = [];
  for (const spec of specs) {
    if (typeof spec === 'string') {
      installed.push(...(await installArchive(session, spec, options)));
      continue;
    }
    // Neither is a download, and each is stored as the word that it is.
    const isInstalled = spec.value === 'system' && findRuntime(spec.name);
    if (isInstalled || resolveLinkedBuild(session, spec, defaultReason(linksPath(session)))) {
      const cacheRoot = writableRoot(session, isInstalled && options.system ? 'system' : 'user');
      if (options.activate) await setDefault(session, cacheRoot, { name: spec.name, version: spec.value });
      continue;
    }
    const node = await nodeToChooseFor(session, spec);
    const release = await resolveSpec(session, spec, { fresh: true, node, system: options.system });
    announce(session, release);
    const cached = await installRelease(session, await checkedByLock(session, release), {
      destination: options.system ? 'system' : 'user',
    });
    if (options.activate) await activate(session, release, cached, options.system);
    else noteIfCached(session, cached);
    installed.push(publicEntry(cached.entry));
  }
  for (const spec of options.activate ? specs : [])
    if (typeof spec !== 'string' && spec.value !== 'system') warnIfNotFollowed(session, spec.name);
  return installed;
}

/** Says so if the command will pass a default over. For pnpm and Yarn, images often run `enable` in a later step. */
function warnIfNotFollowed(session: Session, name: string): void {
  const { env } = session;
  const [first] = programsOnPath(env, name);
  const isInScript = name === NODE.name && inheritance(session).node;
  const isFollowed = first && isShim(first) && !isCompanion(env, name);
  if (isFollowed || isInScript || !(findRuntime(name) || isCompanion(env, name))) return;
  const isHidden = first && !isShim(first) && session.inputs.enabledIn(name);
  warn(
    session,
    isHidden
      ? `This default has no effect yet: ${first} hides the ${name} shim. ${pathAdvice(env, isHidden, first)}`
      : `This default has no effect yet. Run \`packbridge enable ${name}\` to follow it.`,
  );
}

export async function installArchive(
  session: Session,
  path: string,
  options: GlobalOptions,
): Promise<Installed[]> {
  const { importArchive } = await import('../store/archives/archive-import.js');
  const cacheRoot = writableRoot(session, options.system ? 'system' : 'user');
  const installed: Installed[] = [];
  const check = async ({ name, version, entry }: Stored): Promise<void> => {
    const contradiction =
      entry &&
      findTool(name) &&
      contradictionIn(entry, await checkedByLock(session, { name, version }), `in ${path}`);
    if (contradiction) throw contradiction;
  };
  for (const release of await importArchive(session, resolve(session.inputs.cwd, path), cacheRoot, check)) {
    announce(session, release);
    if (options.activate && !release.tool) await setDefault(session, cacheRoot, release);
    const cached = await findCached(session, release);
    if (cached) installed.push(publicEntry(cached.entry));
    else
      warn(
        session,
        `${path} holds ${releaseId(release)} for other platforms only. Pack it with --platform for this one.`,
      );
  }
  return installed;
}

/** Makes a release the default, unless only one project may use it. */
export async function activate(
  session: Session,
  release: Release,
  { cacheRoot }: Cached,
  system = false,
): Promise<void> {
  if (cacheRoot.kind !== 'project')
    return setDefault(session, writableRoot(session, system ? 'system' : 'user'), release);
  warn(
    session,
    `${releaseId(release)} came through this project's own settings, so it is no default outside the project.`,
  );
  return setDefault(session, cacheRoot, release);
}

/** As in Corepack, the line has the hash that was written in the pin. One from a lock is left out. */
export function announce(session: Session, release: Release): void {
  const hash = release.lockedHashes ? release.lock?.pinned : release.hash;
  session.report({
    type: 'prepare',
    name: release.name,
    reference: redact(referenceOf({ ...release, hash })),
  });
}

function noteIfCached(session: Session, { entry, isNew }: Cached): void {
  if (!isNew) session.report({ type: 'cached', name: entry.name, version: redact(entry.version) });
}

export function publicEntry({ name, version, folder, bin, kind }: Entry): Installed {
  return { name, version, folder, bin: { ...bin }, native: kind === 'executable' };
}

function isArchive({ inputs }: Session, item: string): boolean {
  if (/^[\w.-]+@https?:/.test(item)) return false;
  return (
    /\.(tgz|tar\.gz)$/.test(item) ||
    (/[./\\]/.test(item) && fileSize(resolve(inputs.cwd, item)) !== undefined)
  );
}
