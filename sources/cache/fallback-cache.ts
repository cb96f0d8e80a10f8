import { join } from 'node:path';
import type { Context } from '../settings/context.js';

/** A cache for users whose home folder is missing or read-only. One that they named has no fallback. */
export function fallbackCache({ settings, env }: Context): string | undefined {
  if (settings.given.home || !process.getuid) return undefined;
  return join(env.TMPDIR || '/tmp', `packbridge-${process.getuid()}`);
}

/** Anyone can make that folder, so it counts only when it is ours and closed to others. */
export function existingFallbackCache(context: Context): string | undefined {
  const folder = fallbackCache(context);
  const stats = folder ? context.inputs.ownership(folder) : undefined;
  return stats?.isDirectory() && stats.uid === process.getuid?.() && !(stats.mode & 0o077)
    ? folder
    : undefined;
}
