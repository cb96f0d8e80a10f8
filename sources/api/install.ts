import { resolve } from 'node:path';
import { redact } from '../base/error.js';
import { fileSize } from '../base/stat.js';
import type { Entry } from '../cache/entry.js';
import { fileOf } from '../cache/entry.js';
import { linksPath } from '../cache/links.js';
import { type Cached, contradictionIn, findCached } from '../cache/lookup.js';
import { setDefault } from '../install/default-writes.js';
import { ensureInstalled } from '../install/install.js';
import { writableRoot } from '../install/writable-root.js';
import type { Stored } from '../inventory/inventory.js';
import { fittingNpm } from '../plan/bundled.js';
import { parseSpec } from '../project/spec.js';
import { type Release, referenceOf, releaseId } from '../registry/release.js';
import { resolveLinkedBuild } from '../resolve/linked-build.js';
import { checkedByLock } from '../resolve/locked.js';
import { provide } from '../resolve/provide.js';
import { defaultReason } from '../resolve/runtime.js';
import type { Session } from '../resolve/session.js';
import { pinOf } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import { warn } from '../settings/context.js';
import { findTool, NODE } from '../tools/tool.js';
import { runningNode } from './resolve.js';
import { resolveProject } from './toolchain.js';
import type { Installed } from './types.js';
import { isCompanion } from './which.js';

export interface GlobalOptions {
  /** Make each release its manager's default. */
  readonly activate: boolean;
  readonly system?: boolean;
}

/** Installs what `use` or `up` is about to pin. A version that is already locked has to have the locked bytes. */
export async function installChosen(session: Session, release: Release): Promise<Cached> {
  return ensureInstalled(session, await checkedByLock(session, release), { destination: 'any-cache' });
}

export async function installProject(session: Session): Promise<Installed[]> {
  const installed: Installed[] = [];
  for (const resolution of await resolveProject(session)) {
    announce(session, resolution.release);
    const { entry } = await provide(session, resolution, 'user');
    installed.push(publicEntry(entry));
    // A project with no other manager needs an npm that runs on its Node.
    if (entry.name === NODE.name && !pinOf(session))
      await fittingNpm(session, { version: entry.version, file: fileOf(entry, NODE.name).file });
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
    if (resolveLinkedBuild(session, spec, defaultReason(linksPath(session)))) {
      if (options.activate)
        await setDefault(session, writableRoot(session, 'user'), { name: spec.name, version: spec.value });
      continue;
    }
    const node = spec.kind === 'any' ? await runningNode(session) : undefined;
    const release = await resolveSpec(session, spec, { fresh: true, node });
    announce(session, release);
    const cached = await ensureInstalled(session, await checkedByLock(session, release), {
      destination: options.system ? 'system' : 'user',
    });
    if (options.activate) await activate(session, release, cached, options.system);
    if (options.activate && isCompanion(session.env, release.name))
      warn(session, `Run \`packbridge enable ${release.name}\` to follow this default.`);
    installed.push(publicEntry(cached.entry));
  }
  return installed;
}

export async function installArchive(
  session: Session,
  path: string,
  options: GlobalOptions,
): Promise<Installed[]> {
  const { importArchive } = await import('../archives/archive-import.js');
  const cacheRoot = writableRoot(session, options.system ? 'system' : 'user');
  const installed: Installed[] = [];
  const check = async ({ name, version, entry }: Stored): Promise<void> => {
    const contradiction =
      entry &&
      findTool(name) &&
      contradictionIn(entry, await checkedByLock(session, { name, version }), `in ${path}`);
    if (contradiction) throw contradiction;
  };
  for (const release of await importArchive(session, resolve(session.cwd, path), cacheRoot, check)) {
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

export function announce(session: Session, release: Release): void {
  session.report({ type: 'prepare', name: release.name, reference: redact(referenceOf(release)) });
}

export function publicEntry({ name, version, folder, bin, kind }: Entry): Installed {
  return { name, version, folder, bin: { ...bin }, native: kind === 'executable' };
}

function isArchive({ cwd }: Session, item: string): boolean {
  if (/^[\w.-]+@https?:/.test(item)) return false;
  return /\.(tgz|tar\.gz)$/.test(item) || (/[./\\]/.test(item) && fileSize(resolve(cwd, item)) !== undefined);
}
