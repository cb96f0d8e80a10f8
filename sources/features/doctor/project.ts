// Checks the project: its pin, its lockfiles, its registry and its `engines`.

import intersects from 'semver/ranges/intersects.js';
import { hasCode, isOffline, PackbridgeError } from '../../base/error.js';
import { digString } from '../../base/json.js';
import { findTool, getTool, lineOf } from '../../config/catalog/tool.js';
import { silenced } from '../../config/context.js';
import { credentialsFor } from '../../download/network/credentials.js';
import { networkFor, registryFor } from '../../download/network/network.js';
import { describeRelease } from '../../download/registry/listings.js';
import { packageDocument } from '../../download/registry/metadata.js';
import { releaseId } from '../../download/registry/release.js';
import { assertMergeable, findLock } from '../../project/lockfiles/packbridge-lock.js';
import { assertReadable } from '../../project/manifest/project.js';
import { readTools } from '../../project/manifest/tool-declarations.js';
import type { Place } from '../../project/places/place.js';
import { describeVersions } from '../../project/places/place.js';
import { runsOn } from '../../resolve/choice/rules.js';
import { enginesRange } from '../../resolve/default-release.js';
import { findLockfileDemand } from '../../resolve/lockfile-demand.js';
import { chooseNode, followsNodePins } from '../../resolve/node.js';
import { resolveTool } from '../../resolve/project-tool.js';
import { managerPins, type Session } from '../../resolve/session.js';
import { requiredNodeOf } from '../../store/cache/entry.js';
import { findCached } from '../../store/cache/lookup.js';
import { checkLock, hasLock } from '../locking.js';
import { groupMembers } from '../members.js';
import { findLockfiles, projectManager, projectPins, resolveName } from '../toolchain.js';
import { isCompanion } from '../which.js';
import { yarnPathConflict } from '../yarn-path.js';
import { type Finding, note, ok, problem } from './finding.js';

export async function checkPin(session: Session): Promise<Finding[]> {
  assertReadable(session.project);
  const pins = await allManagerPins(session);
  const [nearest] = session.project.manifests();
  if (pins[0]) return [ok('pin', `${pins[0].where} pins ${pins.map(describeVersions).join(' or ')}.`)];
  if (!nearest) return [];
  const locked = findLockfiles(session).map(({ manager }) => getTool(manager));
  const [manager] = locked.length === 1 ? locked : [];
  const suggested = manager && (await findLockfileDemand(session, manager));
  const engines = (manager && enginesRange(session, manager.name)) ?? '*';
  const demand = suggested?.writes.every((range) => intersects(range, engines)) ? suggested : undefined;
  const spec = manager && demand ? `${manager.name}@${demand.writes.join(' ')}` : (manager?.name ?? '<name>');
  const why = demand ? `, since ${demand.text}` : '';
  return [
    note(
      'pin-missing',
      `${nearest.path} pins no package manager.`,
      `Run \`packbridge use ${/@.*[ <>^]/.test(spec) ? `"${spec}"` : spec}\`${why}.`,
    ),
  ];
}

export async function checkLockfiles(session: Session): Promise<Finding[]> {
  const pins = managerPins(session);
  const [pin] = pins;
  if (!pin) return [];
  return findLockfiles(session)
    .filter(({ manager }) => pins.every(({ name }) => name !== manager))
    .map(({ manager, path }) =>
      problem(
        'lockfile-foreign',
        `${path} is ${manager}'s lockfile, but ${pin.where} pins ${pin.name}.`,
        `Delete it, or run \`packbridge use ${manager}\`.`,
      ),
    );
}

/** The pins for managers, in the manifest or else in other tools' files. */
async function allManagerPins(session: Session): Promise<Place[]> {
  const inManifest = managerPins(session);
  return inManifest.length > 0 ? inManifest : projectPins(silenced(session), []);
}

export async function checkEngines(session: Session): Promise<Finding[]> {
  try {
    const node = (await chooseNode(session)).version();
    const first = followsNodePins(session) ? '' : '`packbridge enable node`, then ';
    const remedy = `Switch to a Node in that range: ${first}\`packbridge use node@<version>\`.`;
    const demands = session.project.manifests().map(({ path, data }) => ({
      who: path,
      range: digString(data, 'engines', 'node'),
    }));
    const findings = demands
      .filter(({ range }) => !runsOn(node, range))
      .map(({ who, range }) =>
        problem('engines-project', `${who} asks for Node ${range}, but Node is ${node} here.`, remedy),
      );
    if (managerPins(session).length === 0 || isCompanion(session.env, projectManager(session).name))
      return findings;

    const { release } = await resolveName(session);
    const cached = await findCached(session, release);
    const range = cached
      ? requiredNodeOf(session.inputs, cached.entry)
      : (await describeRelease(session, release.name, release.version)).node;
    const id = releaseId(release);
    const own = runsOn(node, range)
      ? ok('engines', `${id} runs on Node ${node}.`)
      : problem('engines-manager', `${id} needs Node ${range}, but Node is ${node} here.`, remedy);
    const conflict = await yarnPathConflict(session, release);
    return [conflict ? problem('yarn-path', conflict.message, conflict.remedy) : own, ...findings];
  } catch (error) {
    if (!isOffline(error)) throw error;
    // `checkRuns` says that it is not cached.
    return [];
  }
}

/** Whether `packbridge.lock` is current, and has a digest for each of the project's tools. */
export async function checkProjectLock(session: Session): Promise<Finding[]> {
  if (session.project.failure) return [];
  const lock = await findLock(session);
  if (lock?.merge) {
    // `checkMerge` reports a conflict that `lock` can merge.
    assertMergeable(lock, false);
    return [];
  }
  try {
    const result = (await hasLock(session)) && (await checkLock(session));
    const resolveTools = (there: Session): Promise<unknown[]> =>
      Promise.all(readTools(there.project).map((tool) => resolveTool(there, tool)));
    await resolveTools(session);
    for (const { session: member } of await groupMembers(session)) await resolveTools(member);
    return result ? [ok('lock', `${result.path} is up to date.`)] : [];
  } catch (error) {
    if (!hasCode(error, 'LOCK_OUTDATED')) throw error;
    return [problem('lock-outdated', error.message, error.hint)];
  }
}

/** Asks the registry for the project's manager, with the login that a download would use. */
export async function checkRegistry(session: Session): Promise<Finding[]> {
  if (!session.settings.network)
    return [
      note('registry-skipped', 'The registry was not tried.', 'Unset COREPACK_ENABLE_NETWORK to try it.'),
    ];
  const pinned = session.project.failure
    ? undefined
    : (await allManagerPins(session)).find(({ name }) => findTool(name));
  const manager = pinned?.name ?? findLockfiles(session)[0]?.manager ?? 'pnpm';
  const name = (pinned && lineOf(manager, pinned.specs[0].value)?.package) ?? manager;
  const network = await networkFor(session, manager);
  const registry = registryFor(network, name);
  try {
    await packageDocument(network, name, 'abbreviated');
  } catch (error) {
    if (!(error instanceof PackbridgeError)) throw error;
    return [
      problem(
        hasCode(error, 'AUTH_FAILED') ? 'registry-login' : 'registry-unreachable',
        error.message,
        error.hint,
      ),
    ];
  }
  const login = credentialsFor(network, registry.url, registry).authorization;
  return [
    ok(
      'registry',
      `${registry.url} serves ${name}${login ? `, with the login from ${login.origin.source}` : ''}.`,
    ),
  ];
}
