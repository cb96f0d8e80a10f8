// Rewrites `knownGood` in `config.json`. Each hash comes from a download that packbridge itself verified.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import manifest from '../package.json' with { type: 'json' };
import { PACKAGE_ROOT } from '../sources/base/installation.js';
import { ensureInstalled } from '../sources/install/install.js';
import { referenceOf } from '../sources/registry/release.js';
import { withRecordedHash } from '../sources/resolve/provide.js';
import { bestUpToTag } from '../sources/resolve/published.js';
import { type Session, withSession } from '../sources/resolve/session.js';
import { MANAGERS, type Tool } from '../sources/tools/tool.js';

const path = join(PACKAGE_ROOT, 'config.json');
const config = JSON.parse(readFileSync(path, 'utf8'));
const home = mkdtempSync(join(tmpdir(), 'packbridge-refresh-'));

await withSession({ cwd: home, env: { ...process.env, COREPACK_HOME: home } }, async (session) => {
  for (const manager of MANAGERS) {
    config.tools[manager.name].knownGood = await knownGood(session, manager);
  }
});
writeFileSync(path, `${JSON.stringify(config, null, 2)}\n`);
rmSync(home, { recursive: true });

/** For each line that can be a default: its latest release, and the latest for our oldest Node. */
async function knownGood(session: Session, manager: Tool): Promise<Tool['knownGood']> {
  const { name, defaultLine } = manager;
  const versions = new Set<string>();
  for (const tag of [defaultLine?.tag ?? [], 'latest'].flat()) {
    for (const node of [undefined, manifest.engines.node.replace('>=', '')]) {
      const ranges = defaultLine && tag === defaultLine.tag ? [defaultLine.range] : [];
      versions.add(await bestUpToTag(session, { tool: manager, label: name, ranges, node }, tag));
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
