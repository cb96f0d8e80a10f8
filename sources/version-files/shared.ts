import { join } from 'node:path';
import { ancestors, isInside } from '../base/folders.js';
import { realPath, statOf } from '../base/stat.js';
import type { Context } from '../settings/context.js';
import { userFolder } from '../settings/home.js';

/** Whether a pin's folder serves other projects too: it is the home folder, or lies outside the repository. */
export function isShared({ cwd, env }: Context, folder: string): boolean {
  const repository = [...ancestors(cwd)].find((candidate) => statOf(join(candidate, '.git')));
  return (
    folder !== cwd &&
    (isInside(folder, realPath(userFolder(env))) || Boolean(repository && !isInside(repository, folder)))
  );
}
