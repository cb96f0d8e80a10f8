// Whether each command that the project pins would run now, and on the version that its files ask for.

import { isOffline, PackbridgeError, redact } from '../../base/error.js';
import { programsOnPath } from '../../base/programs.js';
import { findRuntime, NODE, pureRuntime, RUNTIMES } from '../../config/catalog/tool.js';
import { installedNpm } from '../../config/npm-layout.js';
import { releaseId } from '../../download/registry/release.js';
import type { Place } from '../../project/places/place.js';
import { allowing, describeVersions, isManifestPin } from '../../project/places/place.js';
import { chooseNode, shadowingNode } from '../../resolve/node.js';
import type { Session } from '../../resolve/session.js';
import { findLink, versionOfBuild } from '../../store/cache/links.js';
import { findCached } from '../../store/cache/lookup.js';
import { checkDownload } from '../../store/install/fetch.js';
import { projectManager, projectPins, resolveName } from '../toolchain.js';
import { isCompanion, runsThroughShim } from '../which.js';
import { type Finding, note, problem } from './finding.js';

export async function checkRuns(outer: Session): Promise<Finding[]> {
  const findings: Finding[] = [];
  const session: Session = {
    ...outer,
    // A lock that is out of date has a check of its own. A frozen lock would refuse a merge that runs.
    settings: { ...outer.settings, frozenLockfile: outer.inputs.conflicts.size === 0 },
    report: (progress) => {
      if (progress.type === 'warning')
        findings.push(problem('run-warning', progress.message, 'Every run says this until it is put right.'));
    },
  };
  const node = await chooseNode(session).catch(() => undefined);
  const shadow = node?.release && shadowingNode(session, node);
  if (shadow) findings.push(problem('node-shadowed', shadow.message, shadow.remedy));

  const pins = await readablePins(session);
  if (programsOnPath(session.env, NODE.name).next().done && pins.every(({ name }) => name !== NODE.name))
    findings.push(
      note(
        'runtime-off',
        'There is no node on PATH, and most scripts need one.',
        'Run `packbridge enable node`.',
      ),
    );
  for (const pin of pins) {
    try {
      const finding = runsThroughShim(session, pin.name)
        ? await checkOurs(session, outer, pin)
        : checkInstalled(session, pin);
      if (finding) findings.push(finding);
    } catch (error) {
      if (isOffline(error)) findings.push(NOT_CACHED);
      else if (!(error instanceof PackbridgeError)) throw error;
      else if (error.code !== 'LOCK_OUTDATED')
        findings.push(problem('cannot-run', error.message, error.hint));
    }
  }
  return findings;
}

const NOT_CACHED: Finding = problem(
  'not-cached',
  'What this project pins is not cached, and cannot be downloaded now.',
  'Run `packbridge install` once there is a network.',
);

/** Other checks report the files that cannot be read. Of a manifest's alternatives, only the one in use has to run. */
async function readablePins(session: Session): Promise<Place[]> {
  const lists = await Promise.allSettled(
    [[], ...RUNTIMES.map((runtime) => [runtime])].map((runtimes) => projectPins(session, runtimes)),
  );
  const pins = new Map(
    lists.flatMap((list) => (list.status === 'fulfilled' ? list.value : [])).map((pin) => [pin.name, pin]),
  );
  return [...pins.values()].filter((pin) => !isManifestPin(pin) || pin.name === projectManager(session).name);
}

/** `outer` prints warnings as usual. One about a download is said once, and is no fault of the project's. */
async function checkOurs(session: Session, outer: Session, pin: Place): Promise<Finding | undefined> {
  const { release, reason, local } = await resolveName(session, pin.name);
  if (!local && !(await findCached(session, release))?.checked) await checkDownload(outer, release);
  if (findLink(session, pin.specs[0]) || allowing(pin, redact(release.version))) return undefined;
  return problem(
    'version-differs',
    `${pin.where} asks for ${describeVersions(pin)}, but ${releaseId(release)} runs, because ${reason.text}.`,
    'Remove what outranks the pin, or change the pin with `packbridge use`.',
  );
}

/** Without a shim, the pin is met only by chance. Another `pnpm` or `yarn` is not started, since it may run the project's code. */
function checkInstalled(session: Session, pin: Place): Finding | undefined {
  const { name } = pin;
  const file = session.inputs.installed(name);
  const version =
    name === 'npm'
      ? installedNpm(session)?.version
      : file && findRuntime(name) && versionOfBuild(session, file);
  const remedy = `Run \`packbridge enable ${name}\`.`;
  if (version && allowing(pin, version))
    return (
      pureRuntime(name) &&
      note('runtime-off', `${pin.where} names ${describeVersions(pin)}, which is not followed.`, remedy)
    );
  const instead = isCompanion(session.env, name)
    ? 'the shim that came with `enable node` enforces no pin'
    : file
      ? `${file}${version ? ` is ${version}, and` : ''} is not packbridge's shim`
      : `there is no ${name} on PATH`;
  return problem(
    'pin-not-followed',
    `${pin.where} asks for ${describeVersions(pin)}, but ${instead}.`,
    remedy,
  );
}
