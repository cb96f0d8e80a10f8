import { editText } from '../base/user-files.js';
import { readLockedPnpm } from '../lockfiles/pnpm-lock.js';
import type { Context } from '../settings/context.js';

/**
 * Clears the entry in `pnpm-lock.yaml` that locks another pnpm, which a pnpm without packbridge would follow.
 * pnpm writes it again on its next install.
 */
export async function unlockOtherPnpm(context: Context, folder: string, version: string): Promise<void> {
  const locked = await readLockedPnpm(context, folder);
  if (!locked || locked.version === version) return;
  await editText(locked.path, (text) =>
    text.replace(
      /^ {4}packageManagerDependencies:\r?\n(?: {5,}.*\r?\n)*/m,
      '    packageManagerDependencies: {}\n',
    ),
  );
}
