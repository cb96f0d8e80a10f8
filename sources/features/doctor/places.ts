import intersects from 'semver/ranges/intersects.js';
import { PackbridgeError } from '../../base/error.js';
import { isInside } from '../../base/folders.js';
import { NODE, pureRuntime, TOOLS } from '../../config/catalog/tool.js';
import { silenced } from '../../config/context.js';
import { readLockfileHead } from '../../project/lockfiles/format.js';
import { memberFolders } from '../../project/manifest/members.js';
import { workspaceRoot } from '../../project/manifest/workspace.js';
import { findDisagreements } from '../../project/places/disagreements.js';
import { findFilePin } from '../../project/places/find.js';
import { listPlaces } from '../../project/places/list.js';
import { managerPinsAmong, readManagerPlaces } from '../../project/places/manifest-fields.js';
import type { Session } from '../../resolve/session.js';
import { enabledRuntimes, findLockfiles } from '../toolchain.js';
import type { Finding } from './finding.js';
import { note, problem } from './finding.js';

/** Whether each place that states a version can be read, and agrees with its pin: here, and in the members. */
export async function checkPlaces(session: Session): Promise<Finding[]> {
  const { inputs, project } = session;
  const findings: Finding[] = [];
  const isOff = (name: string): boolean =>
    Boolean(pureRuntime(name)) && enabledRuntimes(session).every((runtime) => runtime.name !== name);
  const members = await memberFolders(inputs, inputs.cwd);
  const folders = new Set([inputs.cwd, ...project.manifests().map(({ folder }) => folder)]);
  for (const tool of TOOLS) {
    const pin = await findFilePin(session, tool).catch((error) => {
      if (!(error instanceof PackbridgeError)) throw error;
      findings.push((isOff(tool.name) ? note : problem)('pin-invalid', error.message, error.hint));
    });
    if (pin) folders.add(pin.folder);
  }
  // A member is compared with its workspace's root, and a folder outside that workspace only with itself.
  const root = await workspaceRoot(
    inputs,
    project.pinned?.folder ?? project.manifests()[0]?.folder ?? inputs.cwd,
  );
  const [inside, above] = [true, false].map((is) =>
    [...folders].filter((folder) => isInside(root, folder) === is),
  );
  const lists = [await listPlaces(session, root, [...(inside ?? []), ...members])];
  for (const folder of above ?? []) lists.push(await listPlaces(session, folder, []));
  for (const { place, message, remedy } of lists.flatMap(findDisagreements)) {
    // `checkEngines` compares `engines.node` with the Node that runs.
    if (place.kind === 'engines' && place.name === NODE.name) continue;
    const isHarmless = isOff(place.name) || (place.kind === 'mise-lock' && !place.problem);
    if (place.problem) findings.push((isHarmless ? note : problem)('pin-invalid', message, remedy));
    else if (place.kind === 'pnpm-lock' && place.name === 'pnpm')
      findings.push(problem('lockfile-mismatch', message, remedy));
    else findings.push((isHarmless ? note : problem)('pins-disagree', message, remedy));
  }
  if (!project.failure) findings.push(...checkYarnLock(session));
  return findings.filter(({ message }) => message !== (project.failure ?? project.skipped)?.message);
}

/** Yarn 1 and later Yarns rewrite each other's lockfiles. */
function checkYarnLock(session: Session): Finding[] {
  const { pinned } = session.project;
  const pin =
    pinned &&
    managerPinsAmong(readManagerPlaces(silenced(session), pinned)).find(({ name }) => name === 'yarn');
  const path = findLockfiles(session).find(({ manager }) => manager === 'yarn')?.path;
  const ranges =
    pin && !pin.problem ? pin.specs.filter(({ kind }) => kind !== 'url').map(({ value }) => value) : [];
  const format = path && ranges.length > 0 && readLockfileHead(session.inputs, path).format;
  if (!format || ranges.some((range) => intersects(range, format === '1' ? '<2' : '>=2'))) return [];
  const message = `${path} is from ${format === '1' ? 'classic' : 'modern'} Yarn, but the pin is ${ranges.join(' or ')}.`;
  return [
    problem(
      'lockfile-mismatch',
      message,
      'Run `yarn install` to bring it up to date, or pin the version that wrote it.',
    ),
  ];
}
