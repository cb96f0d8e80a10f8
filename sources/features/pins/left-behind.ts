import { join } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import { lineOf } from '../../config/catalog/tool.js';
import { releaseId } from '../../download/registry/release.js';
import { workspaceRoot } from '../../project/manifest/workspace.js';
import { findDisagreements } from '../../project/places/disagreements.js';
import { listPlaces } from '../../project/places/list.js';
import type { Place } from '../../project/places/place.js';
import { agree, allowing, isExact, isManifestPin } from '../../project/places/place.js';
import type { Session } from '../../resolve/session.js';
import { hasTwoBuilds } from '../../store/cache/entry.js';
import type { PinChange } from '../public-types.js';
import { notFollowed } from '../which.js';
import { yarnPathConflict } from '../yarn-path.js';
import type { HashChoice } from './download.js';
import type { Move } from './move.js';
import { limitsOf } from './move.js';

/** A line for each thing that a move has not brought along, with its remedy. `session` sees the files as they are afterwards. */
export async function leftBehind(
  session: Session,
  move: Move,
  changes: readonly PinChange[],
  { hash, installs }: { hash: HashChoice; installs: boolean },
): Promise<string[]> {
  const { release, target } = move;
  const { name, version } = release;
  // A member's pin is compared with its root's too.
  const root = await workspaceRoot(session.inputs, target.folder);
  const list = await listPlaces(session, root, root === target.folder ? undefined : [target.folder]);
  const isAffected = (place: Place): boolean =>
    (place.name === name || place.name === '' || (isManifestPin(place) && isManifestPin(target))) &&
    (root === target.folder || place.folder === target.folder) &&
    !(place.kind === 'pnpm-lock' && (installs || place.name === 'pnpm'));
  const problems = [
    ...findDisagreements(list).filter(({ place }) => isAffected(place)),
    ...[await yarnPathConflict(session, release), notFollowed(session, name)].flatMap(
      (problem) => problem ?? [],
    ),
  ];
  const lines = problems.map(({ message, remedy }) => `${message} ${remedy}`);

  const places = (list.byFolder.get(target.folder) ?? []).filter((place) => place.name === name);
  for (const { where } of move.keepsText
    ? limitsOf(list, target).filter((limit) => agree(limit, target) && !allowing(limit, version))
    : [])
    lines.push(
      `${target.where} stands for ${releaseId(release)} here, which ${where} excludes. Narrow the pin with \`packbridge use\`.`,
    );
  const [field, entries] = ['packageManager', 'devEngines.packageManager'].map((kind) =>
    places.find((place) => place.kind === kind),
  );
  if (field && entries && lineOf(name, version)?.warnsOfTwoFields && !isExact(entries))
    lines.push(
      `${releaseId(release)} warns on every install that ${field.where} differs from "${entries.field}". Remove one of the two, or make them the same.`,
    );
  if (!installs && isPnpmLockBehind(session, move, places, changes))
    lines.push(
      `${join(target.folder, 'pnpm-lock.yaml')} does not record this pin yet, so a frozen install fails. Run \`pnpm install\`.`,
    );
  if (field && !field.specs[0].hash && hash !== 'none' && hasTwoBuilds(release))
    lines.push(
      `${releaseId(release)} is pinned without a hash: Yarn's site and the registry have different bytes for it, so Corepack would refuse either hash somewhere. Choose another version to have one.`,
    );
  return lines;
}

/** pnpm records its own pin in its lockfile: one in `devEngines` from version 11, and one in `packageManager` from 12. */
function isPnpmLockBehind(
  { inputs }: Session,
  { release, target }: Move,
  places: readonly Place[],
  changes: readonly PinChange[],
): boolean {
  if (
    release.name !== 'pnpm' ||
    !isManifestPin(target) ||
    !inputs.isFile(join(target.folder, 'pnpm-lock.yaml'))
  )
    return false;
  const recorded = places.find(({ kind }) => kind === 'pnpm-lock')?.specs[0].value;
  if (recorded === release.version)
    return changes.some(({ path, field }) => path === target.path && field?.startsWith('devEngines'));
  const isInDevEngines = places.some(({ kind }) => kind === 'devEngines.packageManager');
  return recorded !== undefined || satisfies(release.version, isInDevEngines ? '>=11' : '>=12');
}
