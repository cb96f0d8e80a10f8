import { dirname, join } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import type { Context } from './context.js';

/** Where npm's global settings are. `setting` looks a key up in the environment and the user's `.npmrc`. */
export function globalNpmrc(context: Context, setting: (key: string) => string | undefined): string {
  const nodePrefix = IS_WINDOWS ? dirname(process.execPath) : dirname(dirname(process.execPath));
  const prefix = setting('prefix') ?? context.env.PREFIX ?? nodePrefix;
  return setting('globalconfig') ?? join(prefix, 'etc', 'npmrc');
}
