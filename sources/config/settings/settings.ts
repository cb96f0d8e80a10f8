// Reads packbridge's own settings, from the environment and from `.corepack.env`.

import { dirname, isAbsolute, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { type Environment, IS_WINDOWS, snapshotEnvironment, userFolder } from '../../base/environment.js';
import { messageOf, PackbridgeError } from '../../base/error.js';
import { ancestors, isInstalledPackage } from '../../base/folders.js';
import type { Inputs } from '../../base/inputs.js';
import { FORMAT_1_PINNING, HELD_OPTIONS, INHERITED, LOOP_GUARD } from '../../base/private-variables.js';
import { plainText } from '../../base/text.js';
import { defaultCacheHome } from './cache-folders.js';
import { DECLARATIONS, type Declaration } from './declarations.js';
import { FROM_CALLER, FROM_ENVIRONMENT, type Origin, type Sourced } from './origin.js';

type Declared = typeof DECLARATIONS;

export type SettingName = keyof Declared;

type Values = { readonly [Name in SettingName]: ReturnType<Declared[Name]['parse']> };

export interface Settings extends Values {
  readonly home: string;
  /** The text and the origin of each setting that was set. */
  readonly given: Readonly<Partial<Record<SettingName, Sourced<string>>>>;
  /** What `.corepack.env` adds to the environment of a manager. */
  readonly exported: Readonly<Record<string, string>>;
  readonly envFileOrigin: Origin | undefined;
  /** One for each setting whose value is unknown. */
  readonly warnings: readonly string[];
}

/**
 * Reads the environment and the nearest `.corepack.env` up to the folder `top`. The environment wins, unless another
 * project's file filled it.
 */
export function readSettings(inputs: Inputs, top: string | undefined): Settings {
  const file = readEnvFile(inputs, top);
  const [callersFile, ...inherited] = inputs.env[PROJECT_VARIABLES]?.split(',') ?? [];
  // A variable that a calling project's file set gives way to this project's file. One that a script has changed
  // since does not.
  const superseded = file && callersFile !== encodeURIComponent(file.origin.source) ? inherited : [];

  const find = ({
    variable,
    allowEmpty,
    path,
    secret,
  }: Declaration<unknown>): Sourced<string> | undefined => {
    const isSet = (text: string | undefined): text is string => (allowEmpty ? text !== undefined : !!text);
    const [own, filed] = [inputs.env[variable], file?.variables[variable]];
    if (secret && own) inputs.forbidRecord(`${variable} holds a secret`);
    const isFiles =
      isSet(filed) && (superseded.includes(variable) || (inherited.includes(variable) && own === filed));
    if (isSet(own) && !isFiles) {
      const origin = inherited.includes(variable) ? FROM_CALLER : FROM_ENVIRONMENT;
      return { value: path ? inputs.resolve(own) : own, origin };
    }
    if (!file || !isSet(filed)) return undefined;
    return { value: path ? resolve(dirname(file.origin.source), filed) : filed, origin: file.origin };
  };

  const warnings: string[] = [];
  const values: Record<string, unknown> = {};
  const given: Record<string, Sourced<string> | undefined> = {};
  for (const [name, declaration] of Object.entries<Declaration<unknown>>(DECLARATIONS)) {
    if (declaration.secret || declaration.address) {
      // Read on use, so that a login keeps a record only from the decisions that needed it.
      Object.defineProperty(given, name, { enumerable: true, get: () => find(declaration) });
      Object.defineProperty(values, name, {
        enumerable: true,
        get: () => parse(declaration, given[name], warnings),
      });
    } else {
      given[name] = find(declaration);
      values[name] = parse(declaration, given[name], warnings);
    }
  }

  values.home ??= inputs.resolve(defaultCacheHome(inputs.env));
  values.systemHome ??= IS_WINDOWS ? undefined : '/usr/local/share/packbridge';
  const exported = file ? exportedVariables(inputs, file, given, inherited, superseded) : {};
  return Object.freeze(
    Object.assign(values, { given, exported, envFileOrigin: file?.origin, warnings }),
  ) as unknown as Settings;
}

function parse(
  declaration: Declaration<unknown>,
  given: Sourced<string> | undefined,
  warnings: string[],
): unknown {
  const { variable, ifUnknown } = declaration;
  try {
    return declaration.parse(given?.value);
  } catch (expected) {
    const problem = `${variable} is ${JSON.stringify(given?.value.slice(0, 60))} in ${given?.origin.source}`;
    const hint = `Set it to ${messageOf(expected)}, or unset it.`;
    if (ifUnknown === undefined) throw new PackbridgeError('SETTING_INVALID', `${problem}.`, hint);
    warnings.push(`${problem}, which is no known value, so it counts as \`${ifUnknown}\`. ${hint}`);
    return declaration.parse(ifUnknown);
  }
}

function exportedVariables(
  inputs: Inputs,
  file: EnvFile,
  given: Record<string, Sourced<string> | undefined>,
  inherited: string[],
  superseded: string[],
): Record<string, string> {
  const exported: Record<string, string> = {};
  for (const [name, value] of Object.entries(file.variables)) {
    // A project's override holds for that project alone. Its scripts find the file again while they stay in it.
    if (name === DECLARATIONS.override.variable && file.origin.project) continue;
    if (superseded.includes(name) || inputs.env[name] === undefined) exported[name] = value;
  }
  // Scripts run in other folders, where a relative path would name another cache.
  for (const [name, { variable, path }] of Object.entries<Declaration<unknown>>(DECLARATIONS)) {
    if (path && variable in exported && given[name]) exported[variable] = given[name].value;
  }
  const names = Object.keys(exported);
  if (file.origin.project && names.length > 0)
    exported[PROJECT_VARIABLES] = [
      encodeURIComponent(file.origin.source),
      ...new Set([...inherited, ...names]),
    ].join(',');
  return exported;
}

interface EnvFile {
  readonly origin: Origin;
  readonly variables: Readonly<Record<string, string>>;
}

/**
 * Tells a nested call which variables came from a project's `.corepack.env`, so that they stay untrusted. The value
 * is that file's path, URL-encoded, and then the names, as in `%2Fapp%2F.corepack.env,COREPACK_NPM_REGISTRY`.
 */
export const PROJECT_VARIABLES = 'COREPACK_PROJECT_VARIABLES';

/** Reads the nearest `.corepack.env`, up to the folder `top` or else the root. */
function readEnvFile(inputs: Inputs, top: string | undefined): EnvFile | undefined {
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
    const bytes =
      isInstalledPackage(folder) && folder !== name
        ? undefined
        : inputs.readCopyable(path, undefined, hasOnlySettings);
    const text = bytes && plainText(bytes);
    if (text === undefined && folder === top) break;
    if (text === undefined) continue;
    const isUsers = isAbsolute(name) || dirname(path) === inputs.realPath(userFolder(inputs.env));
    const entries = Object.entries(
      snapshotEnvironment(parseEnv(`${text.replace(/^[ \t]+$/gm, '')}\n`) as Environment),
    );
    const variables = Object.fromEntries(entries.filter(([key]) => mayBeSetInFile(key))) as Record<
      string,
      string
    >;
    // A launch plan hands these on to scripts, and so would hold their values.
    if (!Object.keys(variables).every(isStorable)) inputs.forbidRecord(`${path} may hold a secret`);
    return { origin: { source: path, project: !isUsers }, variables };
  }
  return undefined;
}

/** Whether it is a setting of ours that is no secret. */
function isStorable(name: string): boolean {
  return Object.values<Declaration<unknown>>(DECLARATIONS).some(
    ({ variable, secret }) => variable === name && !secret,
  );
}

function hasOnlySettings(text: string): boolean {
  const names = text
    .split(/\r?\n/)
    .flatMap((line) => (line === '' ? [] : (/^(\w+)=[^#'"`]*$/.exec(line)?.[1] ?? '')));
  return names.every((name) => isStorable(name) && mayBeSetInFile(name));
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
