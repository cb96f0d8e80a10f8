import { join } from 'node:path';
import { userFolder } from '../base/environment.js';
import { isInside } from '../base/folders.js';
import type { Context } from '../settings/context.js';

/** Whether a pin's folder serves other projects too: it is the home folder, or lies outside the repository. */
export function isShared({ inputs, env }: Context, folder: string): boolean {
  if (isInside(folder, inputs.realPath(userFolder(env)))) return true;
  for (const candidate of inputs.searchUp({ '.git': [] })) {
    if (isInside(candidate, folder)) return false;
    if (inputs.test('-e', join(candidate, '.git'))) return true;
  }
  return false;
}

/** The same for a command that edits or locks a pin. Whoever runs it in the pin's own folder means that pin. */
export function isOthersPin(context: Context, folder: string): boolean {
  return folder !== context.inputs.cwd && isShared(context, folder);
}
