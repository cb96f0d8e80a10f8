// The members of a workspace that have pins or tools of their own. At the root, commands cover them too.

import { join } from 'node:path';
import { groupBy } from '../base/collections.js';
import { fallBackTo } from '../base/error.js';
import { dig } from '../base/json.js';
import { TOOLS } from '../config/catalog/tool.js';
import { releaseId } from '../download/registry/release.js';
import { findLock, folderKey } from '../project/lockfiles/packbridge-lock.js';
import { readManifest } from '../project/manifest/manifest.js';
import { memberFolders } from '../project/manifest/members.js';
import { LOCK_FILE } from '../project/manifest/project.js';
import type { PlaceList } from '../project/places/list.js';
import { foldersUpTo, isMembersPin, listPlaces, membersPins, pinsAt } from '../project/places/list.js';
import { describePlaces } from '../project/places/place.js';
import { onBothSides } from '../resolve/merge.js';
import { NODE_OF_SCRIPTS } from '../resolve/node.js';
import type { ResolvePinOptions } from '../resolve/pin.js';
import type { Resolution } from '../resolve/resolution.js';
import type { Session } from '../resolve/session.js';
import { snapshotOf } from '../resolve/session.js';
import { noPin, resolveToolchain } from './toolchain.js';

/** Members in which every command gives the same result, but for their paths. */
export interface MemberGroup {
  /** The session of the first. */
  readonly session: Session;
  readonly folders: readonly string[];
}

/** The members that have a pin or a tool of their own, or a file that cannot be read. Outside a workspace's root, there is none. */
export async function groupMembers(outer: Session): Promise<MemberGroup[]> {
  const session = await snapshotOf(outer);
  const { inputs } = session;
  return inputs.once('groups', inputs.cwd, async () => {
    const list = await listPlaces(session, inputs.cwd, await memberFolders(inputs, inputs.cwd));
    const sessionFor = await sessionsOfMembers(session, list);
    const members: { folder: string; there: Session }[] = [];
    for (const folder of list.members)
      if (await hasOwnPins(session, list, folder)) members.push({ folder, there: await sessionFor(folder) });
    return [...groupBy(members, ({ there }) => there)].map(([there, group]) => ({
      session: there,
      folders: group.map(({ folder }) => folder),
    }));
  });
}

async function hasOwnPins(session: Session, list: PlaceList, member: string): Promise<boolean> {
  return (
    pinsAt(list, member).some((pin) => isMembersPin(list, pin)) ||
    Boolean(list.byFolder.get(member)?.some(({ problem }) => problem)) ||
    (await readManifest(session.inputs, member))?.data.packbridge !== undefined
  );
}

/** The files beside a manifest that can change where a release comes from, or which runs, and that are no `Place`. */
const SETTINGS_FILES = new Set([
  ...[
    '.npmrc',
    '.yarnrc',
    '.yarnrc.yml',
    'bunfig.toml',
    'pnpm-workspace.yaml',
    '.corepack.env',
    '.git',
    LOCK_FILE,
  ],
  ...TOOLS.flatMap(({ lockfiles }) => lockfiles),
]);

/**
 * Gives a function that opens a session in one of the list's folders. Folders with the same pins, lock entries and
 * settings share one, so that a pin which a thousand members repeat is resolved once.
 */
export async function sessionsOfMembers(
  session: Session,
  list: PlaceList,
): Promise<(folder: string) => Promise<Session>> {
  const { inputs, settings } = session;
  const lock = await findLock(session, list.root).catch(fallBackTo(undefined));
  const envFile = settings.envFile?.toLowerCase();

  const describe = async (folder: string): Promise<string> => {
    const places = list.byFolder.get(folder) ?? [];
    const names = inputs.namesIn(folder);
    const isUnique =
      places.some(({ problem }) => problem) ||
      [...names].some((name) => SETTINGS_FILES.has(name) || name === envFile) ||
      (names.has('node_modules') && inputs.isFile(join(folder, NODE_OF_SCRIPTS))) ||
      lock?.merge ||
      inputs.conflicts.size > 0;
    if (isUnique) return folder;
    const { packbridge, pnpm } = (await readManifest(inputs, folder))?.data ?? {};
    const stated = places.map(({ kind, role, specs, onFail, isPersonal, hashes }) => [
      kind,
      role,
      specs,
      onFail,
      isPersonal,
      hashes,
    ]);
    const locked = lock && dig(lock.folders, folderKey(lock.path, folder));
    return stated.length > 0 || packbridge || pnpm || locked
      ? JSON.stringify([stated, packbridge, pnpm, locked])
      : '';
  };
  const sessions = new Map<string, Promise<Session>>();
  return async (folder) => {
    let key = '';
    for (const above of foldersUpTo(list.root, folder).slice(0, -1))
      key += await inputs.once('situation', above, () => describe(above));
    const there = sessions.get(key) ?? session.open(folder);
    sessions.set(key, there);
    return there;
  };
}

/** What `install` and `pack` fetch when they are given nothing: this folder's toolchain, and its members'. */
export async function resolveProject(
  session: Session,
  options: ResolvePinOptions = {},
): Promise<Resolution[]> {
  const own = await resolveToolchain(session, options);
  const all = [...(own ?? [])];
  for (const { session: member } of await groupMembers(session))
    all.push(...((await resolveToolchain(member, options)) ?? []));
  if (!own && all.length === 0) throw noPin(session);
  // A release is listed again for each further hash, so that every hash is checked.
  const listed = new Map<string, Resolution>();
  const ids = new Set<string>();
  for (const resolution of all) {
    const { release } = resolution;
    const id = release.tool?.key ?? releaseId(release);
    const key = `${id} ${release.hash?.digest}`;
    if (!listed.has(key) && (release.hash || !ids.has(id))) listed.set(key, resolution);
    ids.add(id);
  }
  return [...listed.values()];
}

/** The places of a workspace. During a merge, its members have to have the same pins on both sides. */
export function listWorkspace(
  session: Session,
  root: string,
  members?: readonly string[],
): Promise<PlaceList> {
  const describe = (list: PlaceList): string =>
    describePlaces(membersPins(list).filter(({ path }) => session.inputs.conflicts.has(path)));
  return onBothSides(session, (side) => listPlaces(side, root, members), describe);
}
