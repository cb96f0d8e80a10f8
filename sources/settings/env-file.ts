import { dirname, isAbsolute, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { type Environment, snapshotEnvironment } from '../base/environment.js';
import type { Inputs } from '../base/inputs.js';
import { realPath } from '../base/stat.js';
import { plainText } from '../base/text.js';
import { DECLARATIONS, type Declaration } from './declarations.js';
import { userFolder } from './home.js';
import { holdsSecret, type Origin } from './origin.js';

export interface EnvFile {
  readonly origin: Origin;
  readonly variables: Readonly<Record<string, string>>;
}

/** Lists the file that a parent packbridge read, then the variables that it took from projects, so that they stay the project's. */
export const PROJECT_VARIABLES = 'COREPACK_PROJECT_VARIABLES';

/** Reads the nearest `.corepack.env` in the given folders. */
export function readEnvFile(
  inputs: Inputs,
  env: Environment,
  folders: readonly string[],
): EnvFile | undefined {
  const name = inputs.variable(DECLARATIONS.envFile.variable) || '.corepack.env';
  if (name === '0') return undefined;
  // A path that leads to another folder is another file from each one.
  if (/[\\/]/.test(name)) inputs.folderDependent ||= !isAbsolute(name);
  else inputs.noteSearch({ [name]: [] });
  for (const folder of folders) {
    const path = resolve(folder, name);
    const bytes = inputs.read(path);
    if (!bytes) continue;
    const text = plainText(bytes);
    if (holdsSecret(text)) inputs.repeatable = false;
    const isUsers = isAbsolute(name) || dirname(path) === realPath(userFolder(env));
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
    !/^COREPACK_(ROOT|PROJECT_VARIABLES|HOST_NODE|NODE_PINNING|NODE_OPTIONS|NODES_TRIED|OLD_NODE|FIRST_NODE|INHERITED_\w+)$/.test(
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
