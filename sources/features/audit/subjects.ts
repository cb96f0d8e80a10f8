// What `audit` looks at: the releases that the project and its members pin, and the defaults where they pin none.

import { relative } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { redact } from '../../base/error.js';
import { asOneLine, shellQuote } from '../../base/text.js';
import type { Tool } from '../../config/catalog/tool.js';
import { NODE, TOOLS } from '../../config/catalog/tool.js';
import { readManifest } from '../../project/manifest/manifest.js';
import { parseSpec } from '../../project/manifest/spec.js';
import { readTools, toolsIn } from '../../project/manifest/tool-declarations.js';
import { placesOf } from '../../project/places/list.js';
import type { Place } from '../../project/places/place.js';
import { allowing, enforcedRanges, namesNoVersion, validated } from '../../project/places/place.js';
import { chooseNode, nodeToChooseFor } from '../../resolve/node.js';
import { resolvePin } from '../../resolve/pin.js';
import { findRequest } from '../../resolve/request.js';
import type { Resolution } from '../../resolve/resolution.js';
import type { Session } from '../../resolve/session.js';
import { managerPins, snapshotOf } from '../../resolve/session.js';
import { findDefaultSpec } from '../../store/cache/defaults.js';
import { listWorkspace, sessionsOfMembers } from '../members.js';
import { membersOwnPins } from '../pins/move.js';
import { enabledRuntimes, findLockfiles, projectPins, resolveName } from '../toolchain.js';
import { runsThroughShim } from '../which.js';
import { afterYarnPath } from '../yarn-path.js';

export interface Subject {
  /** The session in which it runs. Its settings say which registry to ask. */
  readonly session: Session;
  readonly name: string;
  readonly version: string;
  /** The file that names it. */
  readonly path: string | undefined;
  /** The command that moves it to another version. */
  commandFor(version: string): string;
}

export interface Unchecked {
  readonly name: string;
  readonly version: string;
  readonly reason: string;
}

/** A release that runs, and how it is named. */
interface Found extends Pick<Subject, 'session' | 'path' | 'commandFor'> {
  readonly resolution: Resolution;
}

export async function findSubjects(outer: Session): Promise<{ subjects: Subject[]; unchecked: Unchecked[] }> {
  const session = await snapshotOf(outer);
  const { inputs, project } = session;
  const pins = await projectPins(session);
  const list = await listWorkspace(session, inputs.cwd);
  for (const { problem } of placesOf(list, '')) throw problem;

  const found: Found[] = [];
  for (const pin of pins) found.push(await ofPin(session, pin, 'packbridge use'));
  const sessionFor = await sessionsOfMembers(session, list);
  for (const pin of membersOwnPins(session, list).map(validated)) {
    const command = `cd ${shellWord(relative(inputs.cwd, pin.folder))} && packbridge use --here`;
    found.push(await ofPin(await sessionFor(pin.folder), pin, command));
  }
  const isProject = pins.length > 0 || project.manifests().length > 0 || findLockfiles(session).length > 0;
  const unchecked: Unchecked[] = [];
  for (const tool of TOOLS) {
    const { name } = tool;
    const isPinned = pins.some((pin) => pin.name === name);
    if (await findRequest(session, parseSpec(name)))
      found.push(await ofName(session, name, 'export COREPACK_OVERRIDE='));
    else if (isPinned) continue;
    else if (await runsUnpinned(session, tool, isProject))
      found.push(await ofName(session, name, isProject ? 'packbridge use ' : 'packbridge install -g '));
    else if (tool === NODE) {
      const reason = 'It is the installed Node, which packbridge does not choose.';
      unchecked.push({ name, version: (await chooseNode(session)).version(), reason });
    } else if (name === 'npm' && findLockfiles(session).some(({ manager }) => manager === name))
      unchecked.push({
        name,
        version: 'unpinned',
        reason: 'It is your own or comes with Node, so packbridge does not choose it.',
      });
  }

  const subjects: Subject[] = [];
  for (const {
    resolution: { release, local },
    ...naming
  } of found) {
    const { name, version } = release;
    const isBuild = local && !local.isInstalled && name !== 'yarn';
    if (isBuild || !validVersion(version))
      unchecked.push({ name, version: redact(version), reason: 'It is no published release.' });
    else subjects.push({ ...naming, name, version });
  }
  const manifests = await Promise.all(list.members.map((folder) => readManifest(inputs, folder)));
  for (const { name, version } of [
    ...readTools(project),
    ...manifests.flatMap((manifest) => (manifest ? toolsIn(manifest) : [])),
  ])
    unchecked.push({ name, version, reason: 'A project tool has no source of advisories.' });
  return { subjects, unchecked };
}

async function ofPin(session: Session, pin: Place, command: string): Promise<Found> {
  const resolution = await session.inputs.once(
    'resolved pin',
    `${pin.name} ${session.inputs.cwd}`,
    async () => resolvePin(session, pin, { node: await nodeToChooseFor(session, pin.specs[0]) }),
  );
  const { limit } = pin;
  return withYarnPath({
    session,
    resolution,
    path: pin.path,
    // `use` refuses a version outside the range in `devEngines`.
    commandFor: (version) =>
      `${command} ${pin.name}@${version}${enforcedRanges(limit).length > 0 && limit && !allowing(limit, version) ? ` # first allow it in ${asOneLine(limit.where)}` : ''}`,
  });
}

async function ofName(session: Session, name: string, command: string): Promise<Found> {
  const resolution = await resolveName(session, name);
  return withYarnPath({
    session,
    resolution,
    path: resolution.reason.path,
    commandFor: (version) => `${command}${name}@${version}`,
  });
}

async function withYarnPath(found: Found): Promise<Found> {
  const resolution = await afterYarnPath(found.session, found.resolution);
  if (resolution === found.resolution) return found;
  return {
    ...found,
    resolution,
    path: resolution.reason.path,
    commandFor: (version) => `yarn set version ${version}`,
  };
}

/** Whether packbridge chooses a release of a tool that has no pin here. In a project, other managers than its own do not count. */
async function runsUnpinned(session: Session, tool: Tool, isProject: boolean): Promise<boolean> {
  const { name } = tool;
  const pinned = managerPins(session).map((pin) => pin.name);
  const managers = pinned.length > 0 ? pinned : findLockfiles(session).map(({ manager }) => manager);
  if (managers.includes(name)) return tool.enabledByDefault || runsThroughShim(session, name);
  const found = await findDefaultSpec(session, tool);
  if (!found || namesNoVersion(found.spec)) return false;
  return (
    !isProject ||
    (tool.runtime ? enabledRuntimes(session).some((runtime) => runtime === tool) : managers.length === 0)
  );
}

function shellWord(text: string): string {
  return /^[\w./@+][\w./@+-]*$/.test(text) ? text : shellQuote(text);
}
