// The members of a workspace that have pins or tools of their own. At the root, commands cover them too.

import { silenced } from '../config/context.js';
import { releaseId } from '../download/registry/release.js';
import { memberFolders } from '../project/manifest/members.js';
import { toolManifests } from '../project/manifest/project.js';
import type { PlaceList } from '../project/places/list.js';
import { listPlaces, membersPins } from '../project/places/list.js';
import { describePlaces } from '../project/places/place.js';
import { onBothSides } from '../resolve/merge.js';
import type { ResolvePinOptions } from '../resolve/pin.js';
import type { Resolution } from '../resolve/resolution.js';
import type { Session } from '../resolve/session.js';
import { noPin, projectPins, resolveToolchain } from './toolchain.js';

/** Runs `work` in each member that has a pin or a tool of its own. Outside a workspace's root, there is none. */
export async function inEachMember<Result>(
  session: Session,
  work: (member: Session) => Promise<Result[]>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const folder of await memberFolders(session.inputs, session.inputs.cwd)) {
    const member = await session.open(folder);
    // A file that cannot be read is for `work` to report.
    if (await hasOwnPins(silenced(member)).catch(() => true)) results.push(...(await work(member)));
  }
  return results;
}

async function hasOwnPins(member: Session): Promise<boolean> {
  const places = [...(await projectPins(member)), ...toolManifests(member.project)];
  return places.some(({ folder }) => folder === member.inputs.cwd);
}

/** What `install` and `pack` fetch when they are given nothing: this folder's toolchain, and its members'. */
export async function resolveProject(
  session: Session,
  options: ResolvePinOptions = {},
): Promise<Resolution[]> {
  const own = await resolveToolchain(session, options);
  const ofMembers = await inEachMember(
    session,
    async (member) => (await resolveToolchain(member, options)) ?? [],
  );
  if (!own && ofMembers.length === 0) throw noPin(session);
  const idOf = ({ release }: Resolution): string => release.tool?.key ?? releaseId(release);
  const all = [...(own ?? []), ...ofMembers];
  return all.filter(
    (resolution, index) => all.findIndex((other) => idOf(other) === idOf(resolution)) === index,
  );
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
