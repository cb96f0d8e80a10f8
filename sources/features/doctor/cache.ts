import { basename } from 'node:path';
import { hasCode } from '../../base/error.js';
import { Inputs } from '../../base/inputs.js';
import { isWritable } from '../../base/stat.js';
import { assertLoadable } from '../../launch/plans/interpreter.js';
import type { Session } from '../../resolve/session.js';
import { defaultsPath, readDefaults } from '../../store/cache/defaults.js';
import { programsOf, readEntry } from '../../store/cache/entry.js';
import { ownerHint, unwritableFolderIn } from '../../store/install/writable-root.js';
import { allCacheRoots } from '../../store/inventory/inventory.js';
import { verifyCache } from '../cache-upkeep.js';
import type { CachedRelease } from '../public-types.js';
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
    ...checkWritable(session),
    ...releases.flatMap(checkLoadable),
  ];
  const count = `${releases.length} ${releases.length === 1 ? 'release' : 'releases'}`;
  return findings.length > 0 ? findings : [ok('cache', `No damage in the cache, which has ${count}.`)];
}

/** A cache that is read-only as a whole is meant to be. One with single folders of another user's is not. */
function checkWritable({ settings: { home } }: Session): Finding[] {
  const folder = isWritable(home) && unwritableFolderIn(home);
  return folder
    ? [problem('cache-unwritable', `${folder} cannot be written, though the cache can.`, ownerHint(home))]
    : [];
}

function checkLoadable({ name, version, folder, platform }: CachedRelease): Finding[] {
  const isForHere =
    platform?.replace('-musl', '') === `${process.platform}-${process.arch}` &&
    !basename(folder).includes('+');
  const entry = isForHere ? readEntry(new Inputs(), folder, { name, version }) : undefined;
  try {
    for (const program of entry ? programsOf(entry) : []) assertLoadable(new Inputs(), program);
    return [];
  } catch (error) {
    if (!hasCode(error, 'LAUNCH_FAILED')) throw error;
    return [problem('cannot-start', error.message, error.hint)];
  }
}
