import { hasCode, redact } from '../base/error.js';
import { VERSION } from '../base/installation.js';
import { findCached } from '../cache/lookup.js';
import { credentialsFor } from '../network/credentials.js';
import { networkFor, registryFor } from '../network/network.js';
import { proxyFor } from '../network/proxy.js';
import type { Resolution } from '../resolve/resolution.js';
import type { Session } from '../resolve/session.js';
import { DECLARATIONS, type Declaration } from '../settings/declarations.js';
import { lookUp } from '../settings/network-settings.js';
import type { SettingName } from '../settings/settings.js';
import { MANAGERS } from '../tools/tool.js';
import { describeProject } from './project.js';
import { activeRuntime, publicResolution, resolveName } from './resolve.js';
import type { FoundProject, Resolved } from './types.js';

export interface Info {
  readonly packbridge: string;
  /** The Node that packbridge itself runs on. */
  readonly node: string;
  readonly cache: string;
  readonly project: FoundProject | null;
  /** What would run here. `folder` is null for a release that is still to be downloaded. */
  readonly releases: (Resolved & { folder: string | null })[];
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
  const managers = pinned.length > 0 ? pinned.map((name) => resolveName(session, name)) : defaults(session);
  const resolutions = (await Promise.all([...managers, activeRuntime(session)])).filter(
    (found) => found !== undefined,
  );
  const releases = resolutions.map(async (resolution) => ({
    ...publicResolution(resolution),
    version: redact(resolution.release.version),
    folder: (await findCached(session, resolution.release))?.entry.folder ?? null,
  }));
  return {
    packbridge: VERSION,
    node: process.versions.node,
    cache: session.settings.home,
    project,
    releases: await Promise.all(releases),
    settings: [...(await networkSettings(session, pinned[0] ?? 'npm')), ...givenSettings(session)],
  };
}

/** Without a pin, the managers that the cache alone can answer for. */
function defaults(session: Session): Promise<Resolution | undefined>[] {
  const offline = { ...session, settings: { ...session.settings, network: false } };
  return MANAGERS.map(({ name }) =>
    resolveName(offline, name).catch((error) =>
      hasCode(error, 'NETWORK_DISABLED') ? undefined : Promise.reject(error),
    ),
  );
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
