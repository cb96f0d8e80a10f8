// Checks the project: its pin, its lockfiles, its registry and its `engines`.

import intersects from 'semver/ranges/intersects.js';
import { hasCode, isOffline, PackbridgeError } from '../../base/error.js';
import { digString } from '../../base/json.js';
import { findTool, getTool, lineOf } from '../../config/catalog/tool.js';
import { credentialsFor } from '../../download/network/credentials.js';
import { networkFor, registryFor } from '../../download/network/network.js';
import { describeRelease } from '../../download/registry/listings.js';
import { packageDocument } from '../../download/registry/metadata.js';
import { releaseId } from '../../download/registry/release.js';
import { readLockfileHead } from '../../project/lockfiles/format.js';
import { assertReadable } from '../../project/manifest/project.js';
import { readTools } from '../../project/manifest/tool-declarations.js';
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
import { inEachMember } from '../members.js';
import { findLockfiles, resolveName } from '../toolchain.js';
import { yarnPathConflict } from '../yarn-path.js';
import { type Finding, note, ok, problem } from './finding.js';
import { NOT_CACHED } from './runs.js';

export async function checkPin(session: Session): Promise<Finding[]> {
  assertReadable(session.project);
  const pins = managerPins(session);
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
  const findings: Finding[] = [];
  for (const lockfile of findLockfiles(session)) {
    const { manager, path } = lockfile;
    const specs = pins.find(({ name }) => name === manager)?.specs ?? [];
    const ranges = specs.filter(({ kind }) => kind !== 'url').map(({ value }) => value);
    const remedy = `Run \`${manager} install\` to bring it up to date, or pin the version that wrote it.`;
    const { format } = manager === 'yarn' ? readLockfileHead(session.inputs, path) : {};
    const generation = format && (format === '1' ? 'classic' : 'modern');

    if (specs.length === 0) {
      const message = `${path} is ${manager}'s lockfile, but ${pin.where} pins ${pin.name}.`;
      findings.push(problem('lockfile-foreign', message, `Delete it, or run \`packbridge use ${manager}\`.`));
    } else if (
      generation &&
      ranges.length > 0 &&
      !ranges.some((range) => intersects(range, generation === 'classic' ? '<2' : '>=2'))
    ) {
      findings.push(
        problem(
          'lockfile-mismatch',
          `${path} is from ${generation} Yarn, but the pin is ${ranges.join(' or ')}.`,
          remedy,
        ),
      );
    }
  }
  return findings;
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
    if (managerPins(session).length === 0) return findings;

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
    return [NOT_CACHED];
  }
}

/** Whether `packbridge.lock` is current, and has a digest for each of the project's tools. */
export async function checkProjectLock(session: Session): Promise<Finding[]> {
  if (session.project.failure) return [];
  try {
    const result = (await hasLock(session)) && (await checkLock(session));
    const resolveTools = (there: Session): Promise<unknown[]> =>
      Promise.all(readTools(there.project).map((tool) => resolveTool(there, tool)));
    await resolveTools(session);
    await inEachMember(session, resolveTools);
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
    : managerPins(session).find(({ name }) => findTool(name));
  const manager = pinned?.name ?? 'pnpm';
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
