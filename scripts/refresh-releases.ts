// Rewrites `knownGood`, `installer` and Node's `endOfLife` in `config.json`. Each hash is one that packbridge itself verified.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import manifest from '../package.json' with { type: 'json' };
import { PACKAGE_ROOT } from '../sources/base/installation.js';
import { parsePlatform } from '../sources/config/catalog/platform.js';
import { type Line, MANAGERS, NODE, type Tool } from '../sources/config/catalog/tool.js';
import { networkFor } from '../sources/download/network/network.js';
import { executableDigests } from '../sources/download/registry/digests.js';
import { referenceOf } from '../sources/download/registry/release.js';
import { parseSpec } from '../sources/project/manifest/spec.js';
import { bestUpToTag } from '../sources/resolve/choice/published.js';
import { withRecordedHash } from '../sources/resolve/install-resolved.js';
import { type Session, withSession } from '../sources/resolve/session.js';
import { resolveSpec } from '../sources/resolve/spec.js';
import { ensureInstalled } from '../sources/store/install/install.js';
import { fetchEndsOfLife, SCHEDULE_URL } from './node-schedule.js';

const path = join(PACKAGE_ROOT, 'config.json');
const config = JSON.parse(readFileSync(path, 'utf8'));
const home = mkdtempSync(join(tmpdir(), 'packbridge-refresh-'));

await withSession({ cwd: home, env: { ...process.env, COREPACK_HOME: home } }, async (session) => {
  config.tools.node.runtime.endOfLife = await fetchEndsOfLife(
    await networkFor(session, NODE.name),
    SCHEDULE_URL,
  );
  for (const manager of MANAGERS) {
    config.tools[manager.name].knownGood = await knownGood(session, manager);
  }
});
for (const [source, mirror] of [
  ['site', process.env.COREPACK_NODE_MIRROR],
  ['npm', 'npm'],
] as const) {
  const env = { ...process.env, COREPACK_HOME: home, COREPACK_NODE_MIRROR: mirror };
  await withSession({ cwd: home, env }, async (session) => {
    for (const platform of Object.keys(config.installer[source]))
      config.installer[source][platform] = await installerNode(session, platform);
  });
}
writeFileSync(path, `${JSON.stringify(config, null, 2)}\n`);
rmSync(home, { recursive: true });

/** For each line that can be a default: its latest release, and the latest for our oldest Node. */
async function knownGood(session: Session, manager: Tool): Promise<Tool['knownGood']> {
  const { name, defaultLine } = manager;
  const versions = new Set<string>();
  for (const tag of [defaultLine?.tag ?? [], 'latest'].flat()) {
    for (const node of [undefined, manifest.engines.node.replace('>=', '')]) {
      const ranges = defaultLine && tag === defaultLine.tag ? [defaultLine.range] : [];
      versions.add(
        await bestUpToTag(
          session,
          {
            tool: manager,
            label: name,
            ranges,
            needsNode: true,
            node: node ? { version: () => node } : undefined,
          },
          tag,
        ),
      );
    }
  }
  const releases = [...versions].map(async (version) => {
    const cached = await ensureInstalled(session, { name, version }, { destination: 'user' });
    console.log(`${name}@${version}`);
    return {
      reference: referenceOf(withRecordedHash({ name, version }, cached)),
      node: cached.entry.marker.packbridge?.node,
    };
  });
  return Promise.all(releases);
}

/** The Node that `install.sh` takes for a platform: the newest with long-term support. */
async function installerNode(session: Session, platform: string): Promise<string> {
  const release = await resolveSpec(session, parseSpec(NODE.name), {
    fresh: true,
    platform: parsePlatform(platform),
  });
  const digests = await executableDigests(
    await networkFor(session, NODE.name),
    release,
    NODE.lines[0] as Line,
    [platform],
  );
  return referenceOf({ ...release, hash: digests[platform] });
}
