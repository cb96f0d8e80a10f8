import { dirname, isAbsolute, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { type Environment, snapshotEnvironment, userFolder } from '../base/environment.js';
import { ancestors, isInstalledPackage } from '../base/folders.js';
import type { Inputs } from '../base/inputs.js';
import { FORMAT_1_PINNING, HELD_OPTIONS, INHERITED, LOOP_GUARD } from '../base/private-variables.js';
import { DECLARATIONS, type Declaration } from './declarations.js';
import type { Origin } from './origin.js';

export interface EnvFile {
  readonly origin: Origin;
  readonly variables: Readonly<Record<string, string>>;
}

/** Lists the file that a parent packbridge read, then the variables that it took from projects, so that they stay the project's. */
export const PROJECT_VARIABLES = 'COREPACK_PROJECT_VARIABLES';

/** Reads the nearest `.corepack.env`, up to the folder `top` or else the root. */
export function readEnvFile(inputs: Inputs, top: string | undefined): EnvFile | undefined {
  const name = inputs.env[DECLARATIONS.envFile.variable] || '.corepack.env';
  if (name === '0') return undefined;
  // A name with a folder in it, such as `../ci.env`, may be another file from each working folder.
  const hasFolder = /[\\/]/.test(name);
  const folders = isAbsolute(name)
    ? [name]
    : hasFolder
      ? ancestors(inputs.cwd)
      : inputs.searchUp({ [name]: [] });
  for (const folder of folders) {
    const path = resolve(folder, name);
    const text = isInstalledPackage(folder) && folder !== name ? undefined : inputs.settingsText(path);
    if (text === undefined && folder === top) break;
    if (text === undefined) continue;
    const isUsers = isAbsolute(name) || dirname(path) === inputs.realPath(userFolder(inputs.env));
    const entries = Object.entries(
      snapshotEnvironment(parseEnv(`${text.replace(/^[ \t]+$/gm, '')}\n`) as Environment),
    );
    return {
      origin: { source: path, project: !isUsers },
      variables: Object.fromEntries(entries.filter(([key]) => mayBeSetInFile(key))) as Record<string, string>,
    };
  }
  return undefined;
}

function mayBeSetInFile(name: string): boolean {
  const declarations: Declaration<unknown>[] = Object.values(DECLARATIONS);
  return (
    /^COREPACK_\w+$/.test(name) &&
    !['COREPACK_ROOT', PROJECT_VARIABLES, INHERITED, LOOP_GUARD, HELD_OPTIONS, FORMAT_1_PINNING].includes(
      name,
    ) &&
    !declarations.some(({ variable, userOnly }) => userOnly && variable === name)
  );
}

/** The environment without what the calling script's project put into it. */
export function withoutProjectVariables(env: Environment): Environment {
  const [, ...names] = env[PROJECT_VARIABLES]?.split(',') ?? [];
  return Object.fromEntries(
    Object.entries(env).filter(([name]) => name !== PROJECT_VARIABLES && !names.includes(name)),
  );
}
