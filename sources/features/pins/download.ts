// Downloads the release of a move, and gives the hash that its places are to have.

import { isOffline } from '../../base/error.js';
import type { Algorithm, Hash } from '../../base/hash.js';
import { parseHash } from '../../base/hash.js';
import { pureRuntime } from '../../config/catalog/tool.js';
import { silenced } from '../../config/context.js';
import { checkedByLock } from '../../resolve/locked.js';
import type { Entry } from '../../store/cache/entry.js';
import { hasTwoBuilds } from '../../store/cache/entry.js';
import { hashOfEntry } from '../../store/install/install.js';
import { installChosen } from '../installing.js';
import type { PinOptions } from '../public-types.js';
import type { Move } from './move.js';
import { DEFAULT_HASH } from './move.js';

export type HashChoice = PinOptions['hash'];

export interface Download {
  /** Fetches the release once. That checks any hash which came with it, and the digests that the lock has. */
  fetch(): Promise<Entry>;
  /** The hash to write. `isPinned` says that some place has a hash of this very version already. */
  hash(choice: HashChoice, isPinned: boolean): Promise<Hash | undefined>;
  /** Whether a hash that the project has is of other bytes. */
  contradicts(hash: Hash): Promise<boolean>;
}

/** Until `fetch` has been called, a made-up digest stands in wherever the real one could not change which edits are made. */
export function downloadOf({ session, release }: Move): Download {
  let fetching: Promise<Entry> | undefined;
  const fetch = (): Promise<Entry> => {
    fetching ??= installChosen(session, release).then(({ entry }) => entry);
    return fetching;
  };
  const digest = async (algorithm: Algorithm): Promise<Hash> =>
    hashOfEntry(session, release, await fetch(), algorithm);
  return {
    fetch,
    async hash(choice, isPinned) {
      if (choice === 'none' || pureRuntime(release.name)) return undefined;
      if (!choice && release.hash) return release.hash;
      if (hasTwoBuilds(release)) return undefined;
      const algorithm = choice ?? DEFAULT_HASH;
      const locked = fetching
        ? undefined
        : (await checkedByLock(silenced(session), { ...release, hash: undefined })).hash;
      if (locked?.algorithm === algorithm) return locked;
      if (!fetching && !isPinned && !locked) return { algorithm, digest: '00' };
      return digest(algorithm).catch(async (error) => {
        if (choice || !isOffline(error)) throw error;
        return parseHash((await fetch()).marker.hash);
      });
    },
    // Offline, an entry that Corepack cached may have no digest of that algorithm.
    contradicts: (hash) =>
      digest(hash.algorithm).then(
        (actual) => actual.digest !== hash.digest,
        (error) => (isOffline(error) ? false : Promise.reject(error)),
      ),
  };
}
