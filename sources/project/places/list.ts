// Lists every place in a folder and its members, for the commands that change or check pins. A launch reads only the
// place that decides, through `find.ts`.

import { dirname } from 'node:path';
import { uniqueBy } from '../../base/collections.js';
import { PackbridgeError } from '../../base/error.js';
import { isInside } from '../../base/folders.js';
import { RUNTIMES, TOOLS } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { silenced } from '../../config/context.js';
import type { Manifest } from '../manifest/manifest.js';
import { readManifest } from '../manifest/manifest.js';
import { memberFolders } from '../manifest/members.js';
import { mayHavePlaces, pinAmong, placesIn } from './find.js';
import { managerPinsAmong, readEngines, readManagerPlaces } from './manifest-fields.js';
import { miseLockOf, pnpmLockOf } from './other-locks.js';
import type { Place } from './place.js';
import { isOpen, namesNoVersion } from './place.js';
import { filePlace } from './text-files.js';

export interface PlaceList {
  readonly root: string;
  readonly members: readonly string[];
  /** The places of the root, of the members, and of the folders between them. Of one tool's, the strongest is first. */
  readonly byFolder: ReadonlyMap<string, readonly Place[]>;
}

/** A file that cannot be read is listed as a place with a `problem`. `only` stands in for the workspace's members. */
export async function listPlaces(
  context: Context,
  root: string,
  only?: readonly string[],
): Promise<PlaceList> {
  const byFolder = new Map<string, readonly Place[]>();
  const unlisted: Place[] = [];
  const members =
    only ??
    (await memberFolders(context.inputs, root).catch(
      (error) => void unlisted.push(unreadable('', root, error)),
    )) ??
    [];
  for (const folder of new Set([root, ...members.flatMap((member) => foldersUpTo(root, member))]))
    byFolder.set(folder, await placesOfFolder(context, folder));
  byFolder.set(root, [...(byFolder.get(root) ?? []), ...unlisted]);
  return { root, members, byFolder };
}

/** One tool's places in all the folders. */
export function placesOf({ byFolder }: PlaceList, name: string): Place[] {
  return [...byFolder.values()].flatMap((places) => places.filter((place) => place.name === name));
}

/** The pins that hold in one of the list's folders, as a launch there finds them. `counts` can leave some places out. */
export function pinsAt(
  { root, byFolder }: PlaceList,
  folder: string,
  counts?: (place: Place) => boolean,
): Place[] {
  const nearestFirst = foldersUpTo(root, folder).map((above) => byFolder.get(above) ?? []);
  const inManifest = nearestFirst.map(managerPinsAmong).find((pins) => pins.length > 0) ?? [];
  const named = new Set(nearestFirst.flatMap((places) => places.map(({ name }) => name)));
  const inFiles = (inManifest.length > 0 ? RUNTIMES : TOOLS).flatMap(({ name }) => {
    if (!named.has(name) || inManifest.some((pin) => pin.name === name && !isOpen(pin))) return [];
    const isCandidate = (place: Place): boolean => place.name === name && (counts?.(place) ?? true);
    return nearestFirst.map((places) => pinAmong(places.filter(isCandidate))).find(Boolean) ?? [];
  });
  return [...inFiles, ...inManifest.filter(({ name }) => inFiles.every((pin) => pin.name !== name))];
}

/** The pins that hold in some member and lie below the root, each once. Those that name no version are left out. */
export function membersPins(list: PlaceList, counts?: (place: Place) => boolean): Place[] {
  const pins = list.members
    .flatMap((member) => pinsAt(list, member, counts))
    .filter((pin) => isMembersPin(list, pin));
  return uniqueBy(pins, ({ name, folder }) => `${name} ${folder}`);
}

/** Whether a pin lies below the root, and names a version. */
export function isMembersPin({ root }: PlaceList, pin: Place): boolean {
  return pin.folder !== root && !isOpen(pin) && !namesNoVersion(pin.specs[0]);
}

/** A folder and its parents, up to the root. A member that lies outside the root is followed by the root alone. */
export function foldersUpTo(root: string, folder: string): string[] {
  if (!isInside(root, folder)) return [folder, root];
  const folders = [folder];
  for (let above = folder; above.length > root.length; folders.push(above)) above = dirname(above);
  return folders;
}

export function placesOfFolder(context: Context, folder: string): Promise<readonly Place[]> {
  return context.inputs.once('places', folder, () => readPlaces(silenced(context), folder));
}

async function readPlaces(context: Context, folder: string): Promise<Place[]> {
  const places: Place[] = [];
  const collect = (name: string, read: () => Promise<unknown>): Promise<unknown> =>
    read().catch((error) => places.push(unreadable(name, folder, error)));
  let manifest: Manifest | undefined;
  await collect('', async () => {
    manifest = await readManifest(context.inputs, folder);
    if (manifest) places.push(...readManagerPlaces(context, manifest));
  });
  for (const tool of TOOLS) {
    if (mayHavePlaces(context, folder, tool, manifest))
      await collect(tool.name, async () => {
        for await (const place of placesIn(context, folder, tool)) places.push(place);
      });
    places.push(...[(manifest && readEngines(manifest, tool.name)) ?? []].flat());
  }
  for (const place of places.filter(({ problem }) => !problem)) {
    for (const lockOf of [miseLockOf, pnpmLockOf]) {
      await collect(place.name, async () => {
        const lock = await lockOf(context, place);
        if (lock && !places.some(({ name, path }) => name === lock.name && path === lock.path))
          places.push(lock);
      });
    }
  }
  return places;
}

/** Stands for a file that cannot be read. With an empty `name`, the file may have concerned any tool. */
function unreadable(name: string, folder: string, problem: unknown): Place {
  if (!(problem instanceof PackbridgeError)) throw problem;
  return {
    ...filePlace(name, 'version-file', folder),
    folder,
    specs: [{ name, kind: 'tag', value: '' }],
    problem,
  };
}
