import { basename } from 'node:path';
import { fallBackTo, hasCode } from '../../base/error.js';
import { Inputs } from '../../base/inputs.js';
import { isWritable, realPath } from '../../base/stat.js';
import { TOOL_NAMES } from '../../config/catalog/tool.js';
import { silenced } from '../../config/context.js';
import { releaseId } from '../../download/registry/release.js';
import { assertLoadable } from '../../launch/plans/interpreter.js';
import type { Session } from '../../resolve/session.js';
import { defaultsPath, readDefaults } from '../../store/cache/defaults.js';
import { programsOf, readEntry } from '../../store/cache/entry.js';
import { ownerHint, unwritableFolderIn } from '../../store/install/writable-root.js';
import type { Stored } from '../../store/inventory/inventory.js';
import { allCacheRoots } from '../../store/inventory/inventory.js';
import { verifyCache } from '../cache-upkeep.js';
import { groupMembers } from '../members.js';
import type { CachedRelease } from '../public-types.js';
import { resolveName, resolveToolchain } from '../toolchain.js';
import { type Finding, ok, problem } from './finding.js';

export async function checkCache(session: Session): Promise<Finding[]> {
  const used = await releasesInUse(session);
  const isUsed = (release: Pick<Stored, 'name' | 'version'>): boolean => used.has(releaseId(release));
  const releases = await verifyCache(session, isUsed);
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
    ...releases.filter(isUsed).flatMap(checkLoadable),
  ];
  const count = `${releases.length} ${releases.length === 1 ? 'release' : 'releases'}`;
  const rest = releases.every(isUsed)
    ? ''
    : ' Only those that run here were hashed: `packbridge cache verify` hashes all.';
  return findings.length > 0 ? findings : [ok('cache', `No damage in the cache, which has ${count}.${rest}`)];
}

/** What this folder and its members run, as far as that is known without a request. Other checks report what cannot be told. */
async function releasesInUse(outer: Session): Promise<Set<string>> {
  const used = new Set<string>();
  const groups = await groupMembers(outer).catch(fallBackTo([]));
  for (const there of [outer, ...groups.map(({ session }) => session)]) {
    const session = {
      ...silenced(there),
      settings: { ...there.settings, network: false, frozenLockfile: false },
    };
    const finders = [
      ...TOOL_NAMES.map((name) => async () => [await resolveName(session, name)]),
      async () => (await resolveToolchain(session)) ?? [],
    ];
    for (const find of finders) {
      const found = await find().catch(fallBackTo([]));
      for (const { release } of found) used.add(releaseId(release));
    }
  }
  return used;
}

/** A cache that is read-only as a whole is meant to be. One with single folders of another user's is not. */
function checkWritable({ settings: { home } }: Session): Finding[] {
  const folder = isWritable(home) && unwritableFolderIn(realPath(home));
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
