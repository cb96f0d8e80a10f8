import { verifyCache } from '../api/cache.js';
import { defaultsPath, readDefaults } from '../cache/defaults.js';
import { allCacheRoots } from '../cache/inventory.js';
import type { Session } from '../resolve/session.js';
import { type Finding, ok, problem } from './finding.js';

export async function checkCache(session: Session): Promise<Finding[]> {
  const releases = await verifyCache(session);
  const findings = [
    ...releases
      .filter(({ damaged }) => damaged)
      .map(({ name, version, folder, cache, problem: what }) => {
        const command = `packbridge cache remove ${cache === 'system' ? '--system ' : ''}${name}@${version}`;
        return problem(
          'cache-damaged',
          `${name}@${version} in ${folder} is damaged: ${what}.`,
          `Run \`${command}\`; it is then fetched again.`,
        );
      }),
    ...allCacheRoots(session)
      .filter((cacheRoot) => !readDefaults(session.inputs, cacheRoot))
      .map((cacheRoot) =>
        problem(
          'defaults-damaged',
          `${defaultsPath(cacheRoot)} is not a JSON object.`,
          'Delete it, or run `packbridge install -g <name>`.',
        ),
      ),
  ];
  const count = `${releases.length} ${releases.length === 1 ? 'release' : 'releases'}`;
  return findings.length > 0 ? findings : [ok('cache', `No damage in the cache, which has ${count}.`)];
}
