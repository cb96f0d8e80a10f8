import { dirname, isAbsolute, resolve } from 'node:path';
import { type Environment, IS_WINDOWS } from '../base/environment.js';
import { messageOf, PackbridgeError } from '../base/error.js';
import type { Inputs } from '../base/inputs.js';
import { DECLARATIONS, type Declaration } from './declarations.js';
import { type EnvFile, PROJECT_VARIABLES, readEnvFile } from './env-file.js';
import { cacheHome, HOME_VARIABLES } from './home.js';
import { FROM_ENVIRONMENT, holdsSecret, INHERITED, type Origin, type Sourced } from './origin.js';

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

/** Reads the environment and the nearest `.corepack.env` in `folders`. The environment wins, unless another project's file filled it. */
export function readSettings(inputs: Inputs, env: Environment, cwd: string, folders: string[]): Settings {
  for (const name of HOME_VARIABLES) inputs.variable(name);
  const file = readEnvFile(inputs, env, folders);
  const [callersFile, ...inherited] = inputs.variable(PROJECT_VARIABLES)?.split(',') ?? [];
  // What another project's file set gives way to this one's. What a script changed in its own does not.
  const superseded = file && callersFile !== encodeURIComponent(file.origin.source) ? inherited : [];
  const values: Record<string, unknown> = {};
  const given: Record<string, Sourced<string>> = {};

  for (const [name, declaration] of Object.entries<Declaration<unknown>>(DECLARATIONS)) {
    const { variable, secret, address, allowEmpty, path } = declaration;
    const isSet = (text: string | undefined): text is string => (allowEmpty ? text !== undefined : !!text);
    const own = secret || address ? env[variable] : inputs.variable(variable);
    const filed = file?.variables[variable];
    const isFiles =
      isSet(filed) && (superseded.includes(variable) || (inherited.includes(variable) && own === filed));
    if (isSet(own) && !isFiles) {
      const origin = inherited.includes(variable) ? INHERITED : FROM_ENVIRONMENT;
      if (path && !isAbsolute(own)) inputs.folderDependent = true;
      given[name] = { value: path ? resolve(cwd, own) : own, origin };
    } else if (file && isSet(filed)) {
      given[name] = {
        value: path ? resolve(dirname(file.origin.source), filed) : filed,
        origin: file.origin,
      };
    }
    values[name] = parse(declaration, given[name]);
  }

  values.home ??= cacheHome(env, cwd);
  values.systemHome ??= IS_WINDOWS ? undefined : '/usr/local/share/packbridge';
  const exported = file ? exportedVariables(inputs, file, given, inherited, superseded) : {};
  return Object.freeze({ ...values, given, exported, envFileOrigin: file?.origin }) as Settings;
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
  given: Record<string, Sourced<string>>,
  inherited: string[],
  superseded: string[],
): Record<string, string> {
  const exported: Record<string, string> = {};
  for (const [name, value] of Object.entries(file.variables)) {
    const own = inputs.variable(name);
    if (own === undefined || superseded.includes(name)) exported[name] = value;
    if (own !== undefined && own !== value) inputs.repeatable &&= !holdsSecret(`${name}=${own}`);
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
