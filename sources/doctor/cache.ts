import { verifyCache } from '../api/cache.js';
import type { Session } from '../resolve/session.js';
import { defaultsPath, readDefaults } from '../store/defaults.js';
import { allShelves } from '../store/inventory.js';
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
    ...allShelves(session)
      .filter((shelf) => !readDefaults(session.inputs, shelf))
      .map((shelf) =>
        problem(
          'defaults-damaged',
          `${defaultsPath(shelf)} is not a JSON object.`,
          'Delete it, or run `packbridge install -g <name>`.',
        ),
      ),
  ];
  const count = `${releases.length} ${releases.length === 1 ? 'release' : 'releases'}`;
  return findings.length > 0 ? findings : [ok('cache', `No damage in the cache, which has ${count}.`)];
}
