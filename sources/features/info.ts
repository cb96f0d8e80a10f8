import { dirname } from 'node:path';
import { fallBackTo, hasCode, PackbridgeError, redact } from '../base/error.js';
import { VERSION } from '../base/installation.js';
import { getTool, MANAGERS, NODE, pureRuntime, RUNTIMES } from '../config/catalog/tool.js';
import { silenced } from '../config/context.js';
import { lookUp } from '../config/rc-files/network-settings.js';
import { DECLARATIONS, type Declaration } from '../config/settings/declarations.js';
import type { SettingName } from '../config/settings/settings.js';
import { credentialsFor } from '../download/network/credentials.js';
import { networkFor, registryFor } from '../download/network/network.js';
import { proxyFor } from '../download/network/proxy.js';
import { pinText } from '../project/lockfiles/packbridge-lock.js';
import { parseSpec } from '../project/manifest/spec.js';
import { readTools } from '../project/manifest/tool-declarations.js';
import { listPlaces, membersPins } from '../project/places/list.js';
import { bestCachedVersion } from '../resolve/choice/cached.js';
import { findLockfileDemand } from '../resolve/lockfile-demand.js';
import { managerFilePin } from '../resolve/manager.js';
import { chooseNode, describeNode } from '../resolve/node.js';
import { resolveNpm } from '../resolve/npm.js';
import { resolveTool } from '../resolve/project-tool.js';
import { findRequest } from '../resolve/request.js';
import type { Resolution, RuntimeResolution } from '../resolve/resolution.js';
import { describeInstalled } from '../resolve/resolution.js';
import { resolveRuntime } from '../resolve/runtime.js';
import type { Session } from '../resolve/session.js';
import { snapshotOf } from '../resolve/session.js';
import { findDefault } from '../store/cache/defaults.js';
import { findCached } from '../store/cache/lookup.js';
import type { FoundProject, Resolved } from './public-types.js';
import { describeProject, enabledRuntimes, projectPins, publicResolution, resolveName } from './toolchain.js';
import { isCompanion, notFollowed } from './which.js';
import { afterYarnPath } from './yarn-path.js';

export interface Info {
  readonly packbridge: string;
  /** The Node that packbridge itself runs on. */
  readonly node: string;
  readonly cache: string;
  readonly project: FoundProject | null;
  /** What would run here. `folder` is null for a release that is still to be downloaded. */
  readonly releases: (Resolved & { folder: string | null })[];
  /** What cannot be told, because it takes a request or because something is wrong. */
  readonly unresolved: { name: string; message: string; hint: string }[];
  /** The pins that have no effect, because that command's shim is not enabled. */
  readonly notFollowed: { name: string; pin: string; path: string; hint: string }[];
  /** At a workspace's root, the pins of the members that have their own. */
  readonly members: { folder: string; name: string; pin: string }[];
  readonly settings: Setting[];
}

interface Setting {
  readonly name: string;
  readonly value: string;
  readonly origin: string;
}

const HIDDEN = '(hidden)';

/** What runs here and why. It downloads no release. */
export async function gatherInfo(session: Session): Promise<Info> {
  const project = describeProject(session) ?? null;
  const pinned = [...new Set(project?.pins.map(({ name }) => name))];
  const info: Pick<Info, 'releases' | 'unresolved'> = { releases: [], unresolved: [] };
  const add = async (name: string, find: () => Promise<Resolution | undefined>): Promise<void> => {
    try {
      const resolution = await find();
      if (resolution) info.releases.push(await describe(session, await afterYarnPath(session, resolution)));
    } catch (error) {
      if (!(error instanceof PackbridgeError)) throw error;
      info.unresolved.push({ name, message: error.message, hint: error.hint });
    }
  };
  const isRuntimeOn = (name: string): boolean =>
    enabledRuntimes(session).some((runtime) => runtime.name === name);
  const managers = pinned.length > 0 ? pinned : MANAGERS.map(({ name }) => name);
  const runsBundledNpm = isCompanion(session.env, 'npm');
  for (const name of new Set([...managers, ...RUNTIMES.map((runtime) => runtime.name).filter(isRuntimeOn)])) {
    if (name === 'npm' && runsBundledNpm) continue;
    await add(name, () =>
      pinned.includes(name) ? resolveName(session, name) : resolveUnpinnedName(session, name),
    );
  }
  // A Node that cannot be told has been reported, and no npm can be told without it.
  if (runsBundledNpm && info.unresolved.every(({ name }) => name !== NODE.name))
    await add('npm', () => describeNpm(session));
  await add('tools', async () => {
    for (const tool of readTools(session.project)) await add(tool.name, () => resolveTool(session, tool));
    return undefined;
  });
  return {
    packbridge: VERSION,
    node: process.versions.node,
    cache: session.settings.home,
    project,
    ...info,
    notFollowed: await pinsNotFollowed(session),
    members: await describeMembers(session),
    settings: [...(await networkSettings(session, pinned[0] ?? 'npm')), ...givenSettings(session)],
  };
}

async function pinsNotFollowed(session: Session): Promise<Info['notFollowed']> {
  const pins = await projectPins(silenced(session)).catch(fallBackTo([]));
  return pins.flatMap(({ name, specs, path }) => {
    const hint = notFollowed(session, name)?.remedy;
    return hint ? { name, pin: specs.map(({ value }) => redact(value)).join(' || '), path, hint } : [];
  });
}

/** What is wrong in a member is for `doctor` to say. */
async function describeMembers(session: Session): Promise<Info['members']> {
  const list = await listPlaces(await snapshotOf(session), session.inputs.cwd).catch(fallBackTo(undefined));
  const pins = list ? membersPins(list).filter(({ problem }) => !problem) : [];
  return pins.map(({ folder, name, specs }) => ({ folder, name, pin: pinText(specs) }));
}

async function describe(session: Session, resolution: Resolution): Promise<Info['releases'][number]> {
  const { release, local } = resolution;
  const folder = local ? dirname(local.file) : (await findCached(session, release))?.entry.folder;
  return { ...publicResolution(resolution), version: redact(release.version), folder: folder ?? null };
}

async function describeNpm(session: Session): Promise<Resolution | undefined> {
  return withVersion(session, 'npm', await resolveNpm(session, await chooseNode(session, { user: 'npm' })));
}

function withVersion(session: Session, name: string, resolution: RuntimeResolution): Resolution | undefined {
  return resolution.release ? resolution : describeInstalled(session, name, resolution.reason);
}

/** A version file's pin is resolved as a run would. For a default, the registry is not asked. */
async function resolveUnpinnedName(session: Session, name: string): Promise<Resolution | undefined> {
  const runtime = pureRuntime(name);
  const spec = parseSpec(name);
  if (runtime === NODE) return describeNode(session, await chooseNode(session, { user: 'node' }));
  if (runtime) return withVersion(session, name, await resolveRuntime(session, runtime, spec));
  if (
    (await findRequest(session, spec)) ??
    (await managerFilePin(session, getTool(name))) ??
    (await findLockfileDemand(session, getTool(name)))
  )
    return resolveName(session, name);
  const signal = AbortSignal.abort();
  try {
    return await resolveName({ ...session, signal }, name);
  } catch (error) {
    if (error !== signal.reason && !hasCode(error, 'NETWORK_DISABLED')) throw error;
    const isInUse =
      (await findDefault(session, name)) ??
      (await bestCachedVersion(session, { tool: getTool(name), label: name, ranges: [] }));
    if (!isInUse) return undefined;
    throw new PackbridgeError(
      'NOT_CACHED',
      `Its first run asks the registry which release to take, so that is not known yet.`,
      `\`packbridge install -g ${name}@<version>\` chooses one.`,
    );
  }
}

async function networkSettings(session: Session, manager: string): Promise<Setting[]> {
  const network = await networkFor(session, manager);
  const registry = registryFor(network);
  const login = credentialsFor(network, registry.url, registry).authorization;
  const proxy = proxyFor(network, registry.url);
  const rows = {
    registry: { value: registry.url.href, origin: registry.origin },
    login: login && { ...login, value: HIDDEN },
    proxy: proxy && { ...proxy, value: `${proxy.value.protocol}//${proxy.value.host}` },
    cafile: lookUp(network.layers, 'cafile'),
    'strict-ssl': lookUp(network.layers, 'strict-ssl'),
  };
  return Object.entries(rows).flatMap(([name, row]) =>
    row ? [{ name, value: row.value, origin: row.origin.source }] : [],
  );
}

function givenSettings({ settings }: Session): Setting[] {
  return Object.entries<Declaration<unknown>>(DECLARATIONS).flatMap(([name, { variable, secret }]) => {
    const given = settings.given[name as SettingName];
    return given
      ? [{ name: variable, value: secret ? HIDDEN : redact(given.value), origin: given.origin.source }]
      : [];
  });
}
