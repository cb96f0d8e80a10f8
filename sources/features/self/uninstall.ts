import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { searchPath } from '../../base/environment.js';
import { remove, writeFailure } from '../../base/files.js';
import { namesIn, realPath } from '../../base/stat.js';
import { shellQuote } from '../../base/text.js';
import { perUserFolder } from '../../launch/shims/folder.js';
import { currentPackage } from '../../launch/shims/own-installation.js';
import { removeFromProfiles } from '../../launch/shims/profile.js';
import { ALL_COMMANDS } from '../../launch/shims/selection.js';
import { commandOfShim } from '../../launch/shims/write.js';
import type { Session } from '../../resolve/session.js';
import { sweep } from '../../store/install/staging.js';
import { removeShims } from '../enabling.js';
import { rescueGlobalPackages } from './own-node.js';
import { installedData } from './update.js';

/** Removes the installation and the shims that start it, and restores what they replaced. The cache stays. */
export async function selfUninstall(session: Session): Promise<{ folder: string; shims: string[] }> {
  const { env } = session;
  const data = installedData(session);
  const roots = [data, realPath(data)].map((folder) => currentPackage(folder).replaceAll('\\', '/'));
  const startsOurs = (path: string): boolean =>
    commandOfShim(path) !== undefined &&
    roots.some((root) => readFileSync(path, 'utf8').includes(`_pb_root=${shellQuote(root)}\n`));

  const shims = [...new Set([perUserFolder(env), ...searchPath(env)])].flatMap((folder) => {
    const commands = [...ALL_COMMANDS, 'packbridge'].filter((command) => startsOurs(join(folder, command)));
    return removeShims(env, folder, commands).map((command) => join(folder, command));
  });
  await removeFromProfiles(session);
  try {
    await rescueGlobalPackages(session, data);
    for (const name of ['current', 'versions', 'node']) remove(join(data, name));
    sweep(data);
    if (namesIn(data).length === 0) remove(data);
  } catch (error) {
    throw writeFailure(data, error);
  }
  return { folder: data, shims };
}
