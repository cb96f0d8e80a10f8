import { join } from 'node:path';
import { hasCode } from '../../base/error.js';
import { dig, digString, parseObject } from '../../base/json.js';
import { plainText } from '../../base/text.js';
import type { Context } from '../context.js';

/**
 * The major version of a manager that the project's `package.json` plainly asks for, if it does. Each major
 * reads other files, and settings are needed before a version can be resolved.
 */
export function pinnedMajor(context: Context, manager: string): number | undefined {
  for (const folder of context.projectFolders()) {
    const manifest = manifestIn(context, folder);
    const engines = [dig(manifest, 'devEngines', 'packageManager')]
      .flat()
      .map((engine) => `${digString(engine, 'name')}@${digString(engine, 'version')}`);
    const pin = [digString(manifest, 'packageManager'), ...engines].find((spec) =>
      spec?.startsWith(`${manager}@`),
    );
    const major = pin && /^\w+@[\^~=v]?(\d+)(\.[^|\s]*)?$/.exec(pin)?.[1];
    if (pin) return major ? Number(major) : undefined;
  }
  return undefined;
}

/** A manifest that cannot be read is reported by the commands that need one. */
function manifestIn({ inputs }: Context, folder: string): unknown {
  try {
    const bytes = inputs.readCopyable(join(folder, 'package.json'));
    return bytes && parseObject(plainText(bytes));
  } catch (error) {
    if (hasCode(error, 'FILE_UNREADABLE', 'LIMIT_EXCEEDED')) return undefined;
    throw error;
  }
}
