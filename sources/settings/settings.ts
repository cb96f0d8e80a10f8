import { dirname, resolve } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { messageOf, PackbridgeError } from '../base/error.js';
import type { Inputs } from '../base/inputs.js';
import { DECLARATIONS, type Declaration } from './declarations.js';
import { type EnvFile, PROJECT_VARIABLES, readEnvFile } from './env-file.js';
import { defaultCacheHome } from './home.js';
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
}

/**
 * Reads the environment and the nearest `.corepack.env` up to the folder `top`. The environment wins, unless another
 * project's file filled it.
 */
export function readSettings(inputs: Inputs, top: string | undefined): Settings {
  const file = readEnvFile(inputs, top);
  const [callersFile, ...inherited] = inputs.env[PROJECT_VARIABLES]?.split(',') ?? [];
  // What another project's file set gives way to this one's. What a script changed in its own does not.
  const superseded = file && callersFile !== encodeURIComponent(file.origin.source) ? inherited : [];

  const find = ({ variable, allowEmpty, path }: Declaration<unknown>): Sourced<string> | undefined => {
    const isSet = (text: string | undefined): text is string => (allowEmpty ? text !== undefined : !!text);
    const [own, filed] = [inputs.env[variable], file?.variables[variable]];
    const isFiles =
      isSet(filed) && (superseded.includes(variable) || (inherited.includes(variable) && own === filed));
    if (isSet(own) && !isFiles) {
      const origin = inherited.includes(variable) ? FROM_CALLER : FROM_ENVIRONMENT;
      return { value: path ? inputs.resolve(own) : own, origin };
    }
    if (!file || !isSet(filed)) return undefined;
    return { value: path ? resolve(dirname(file.origin.source), filed) : filed, origin: file.origin };
  };

  const values: Record<string, unknown> = {};
  const given: Record<string, Sourced<string> | undefined> = {};
  for (const [name, declaration] of Object.entries<Declaration<unknown>>(DECLARATIONS)) {
    if (declaration.secret || declaration.address) {
      // Read on use, so that a login keeps a record only from the decisions that needed it.
      Object.defineProperty(given, name, { enumerable: true, get: () => find(declaration) });
      Object.defineProperty(values, name, { enumerable: true, get: () => parse(declaration, given[name]) });
    } else {
      given[name] = find(declaration);
      values[name] = parse(declaration, given[name]);
    }
  }

  values.home ??= inputs.resolve(defaultCacheHome(inputs.env));
  values.systemHome ??= IS_WINDOWS ? undefined : '/usr/local/share/packbridge';
  const exported = file ? exportedVariables(inputs, file, given, inherited, superseded) : {};
  return Object.freeze(
    Object.assign(values, { given, exported, envFileOrigin: file?.origin }),
  ) as unknown as Settings;
}

function parse(declaration: Declaration<unknown>, given: Sourced<string> | undefined): unknown {
  try {
    return declaration.parse(given?.value);
  } catch (expected) {
    throw new PackbridgeError(
      'SETTING_INVALID',
      `${declaration.variable} is ${JSON.stringify(given?.value.slice(0, 60))} in ${given?.origin.source}.`,
      `Set it to ${messageOf(expected)}, or unset it.`,
    );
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
