import { LIMITS } from '../base/limits.js';
import { decodeText } from '../base/text.js';
import { saveText } from '../project/edit.js';
import type { Context } from '../settings/context.js';
import { readLockedPnpm } from './pnpm-lock.js';

/**
 * Clears the entry in `pnpm-lock.yaml` that locks another pnpm, which a pnpm without packbridge would follow.
 * pnpm writes it again on its next install.
 */
export async function unlockOtherPnpm(context: Context, folder: string, version: string): Promise<void> {
  const locked = await readLockedPnpm(context, folder);
  const bytes =
    locked && locked.version !== version && context.inputs.read(locked.path, LIMITS.lockfileBytes);
  if (!bytes) return;
  const content = decodeText(bytes);
  const text = content.text.replace(
    /^ {4}packageManagerDependencies:\r?\n(?: {5,}.*\r?\n)*/m,
    '    packageManagerDependencies: {}\n',
  );
  saveText(locked.path, { ...content, text });
}
