// What `audit` looks at: the releases that the project and its members pin, and the defaults where they pin none.

import { relative } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { redact } from '../../base/error.js';
import { shellQuote } from '../../base/text.js';
import { NODE, TOOLS } from '../../config/catalog/tool.js';
import { readManifest } from '../../project/manifest/manifest.js';
import { readTools, toolsIn } from '../../project/manifest/tool-declarations.js';
import { placesOf } from '../../project/places/list.js';
import type { Place } from '../../project/places/place.js';
import { namesNoVersion, validated } from '../../project/places/place.js';
import { chooseNode, nodeToChooseFor } from '../../resolve/node.js';
import { resolvePin } from '../../resolve/pin.js';
import type { Resolution } from '../../resolve/resolution.js';
import type { Session } from '../../resolve/session.js';
import { managerPins } from '../../resolve/session.js';
import { findDefaultSpec } from '../../store/cache/defaults.js';
import { listWorkspace } from '../members.js';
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

export async function findSubjects(
  session: Session,
): Promise<{ subjects: Subject[]; unchecked: Unchecked[] }> {
  const { inputs, project } = session;
  const subjects: Subject[] = [];
  const unchecked: Unchecked[] = [];
  const add = (
    there: Session,
    resolution: Resolution,
    path: string | undefined,
    commandFor: Subject['commandFor'],
  ): void => {
    const { name, version } = resolution.release;
    const isBuild = resolution.local && !resolution.local.isInstalled && name !== 'yarn';
    if (isBuild || !validVersion(version))
      unchecked.push({ name, version: redact(version), reason: 'It is no published release.' });
    else subjects.push({ session: there, name, version, path, commandFor });
  };
  const addPin = async (there: Session, pin: Place, prefix = 'packbridge use'): Promise<void> => {
    const node = await nodeToChooseFor(there, pin.specs[0]);
    const resolution = await afterYarnPath(there, await resolvePin(there, pin, { node }));
    const isYarnPath = pin.name === 'yarn' && resolution.local;
    add(there, resolution, isYarnPath ? resolution.reason.path : pin.path, (version) =>
      isYarnPath ? `yarn set version ${version}` : `${prefix} ${pin.name}@${version}`,
    );
  };

  const pins = await projectPins(session);
  for (const pin of pins) await addPin(session, pin);
  const list = await listWorkspace(session, inputs.cwd);
  for (const { problem } of placesOf(list, '')) throw problem;
  for (const pin of membersOwnPins(session, list).map(validated))
    await addPin(
      await session.open(pin.folder),
      pin,
      `cd ${shellWord(relative(inputs.cwd, pin.folder))} && packbridge use --here`,
    );

  const isProject = pins.length > 0 || project.manifests().length > 0;
  for (const tool of TOOLS.filter(({ name }) => pins.every((pin) => pin.name !== name))) {
    const { name } = tool;
    const isProjectsManager =
      isProject &&
      [...managerPins(session), ...findLockfiles(session)].some(
        (other) => ('manager' in other ? other.manager : other.name) === name,
      );
    const isRefused =
      !tool.runtime &&
      managerPins(session).length > 0 &&
      managerPins(session).every((pin) => pin.name !== name);
    const found = await findDefaultSpec(session, tool);
    const hasDefault =
      found &&
      !namesNoVersion(found.spec) &&
      (!isProject || enabledRuntimes(session).some((runtime) => runtime === tool));
    if (
      !isRefused &&
      (hasDefault || (isProjectsManager && (tool.enabledByDefault || runsThroughShim(session, name))))
    ) {
      const resolution = await resolveName(session, name);
      add(
        session,
        resolution,
        resolution.reason.path,
        (version) => `packbridge ${isProject ? 'use' : 'install -g'} ${name}@${version}`,
      );
    } else if (tool === NODE) {
      const reason = 'It is the installed Node, which packbridge does not choose.';
      unchecked.push({ name, version: (await chooseNode(session)).version(), reason });
    }
  }

  const manifests = await Promise.all(list.members.map((folder) => readManifest(inputs, folder)));
  for (const { name, version } of [
    ...readTools(project),
    ...manifests.flatMap((manifest) => (manifest ? toolsIn(manifest) : [])),
  ])
    unchecked.push({ name, version, reason: 'A project tool has no source of advisories.' });
  return { subjects, unchecked };
}

function shellWord(text: string): string {
  return /^[\w./@+][\w./@+-]*$/.test(text) ? text : shellQuote(text);
}
