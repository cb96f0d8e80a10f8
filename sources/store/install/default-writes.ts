import { copyFileSync } from 'node:fs';
import { hasCode, messageOf } from '../../base/error.js';
import { makeFolder, writeAtomically, writeFailure } from '../../base/files.js';
import { Inputs } from '../../base/inputs.js';
import { realPath } from '../../base/stat.js';
import { freeName } from '../../base/user-files.js';
import { type Context, debug } from '../../config/context.js';
import { type Release, referenceOf } from '../../download/registry/release.js';
import { type CacheRoot, entriesFolder } from '../cache/cache-root.js';
import { defaultIn, defaultsPath, readDefaults } from '../cache/defaults.js';
import { withLock } from './staging.js';

/** Makes a release the default if `when` approves of the present one. The lock keeps concurrent updates. */
export async function setDefault(
  context: Context,
  cacheRoot: CacheRoot,
  release: Release,
  when: (current: Release | undefined) => boolean = () => true,
): Promise<void> {
  const path = defaultsPath(cacheRoot);
  try {
    makeFolder(entriesFolder(cacheRoot));
    await withLock(entriesFolder(cacheRoot), 'defaults', context.signal, async () => {
      const defaults = readDefaults(new Inputs(), cacheRoot);
      if (!when(defaults && defaultIn(defaults, release.name))) return;
      if (!defaults) copyFileSync(path, freeName(`${path}.damaged`));
      const text = JSON.stringify({ ...defaults, [release.name]: referenceOf(release) }, null, 2);
      writeAtomically(realPath(path), `${text}\n`, cacheRoot.kind === 'system' ? 0o644 : undefined);
    });
  } catch (error) {
    throw writeFailure(path, error);
  }
}

/** The same, for a default that nobody asked to set: the run goes on if the file cannot be written. */
export async function offerDefault(...args: Parameters<typeof setDefault>): Promise<void> {
  try {
    await setDefault(...args);
  } catch (error) {
    if (!hasCode(error, 'FILE_UNWRITABLE', 'DISK_FULL')) throw error;
    debug(args[0], messageOf(error));
  }
}
