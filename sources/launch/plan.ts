import { delimiter } from 'node:path';
import type { Environment } from '../base/environment.js';
import { distFile } from '../base/installation.js';
import type { ScriptFiles } from '../loader/script.js';

/** Everything that was decided about a launch, as plain data that a record can hold. */
export interface Plan {
  readonly target: Script | Executable | { readonly kind: 'system-node' };
  /** Put before the user's own. */
  readonly args: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  /** Folders to put first on PATH. */
  readonly path: readonly string[];
}

export interface Executable {
  readonly kind: 'executable';
  readonly file: string;
}

export interface Script extends ScriptFiles {
  readonly kind: 'script';
  /** The project's own Node. Without one, the script runs in this process. */
  readonly node?: string | undefined;
}

/** The program and first arguments that start a target as a process of its own. */
export function commandLine(target: Script | Executable): [string, ...string[]] {
  if (target.kind === 'executable') return [target.file];
  return [
    target.node ?? process.execPath,
    distFile('lib', 'script-host.js'),
    target.file,
    target.bundle ?? '',
  ];
}

/** The variables that a plan sets, PATH included. */
export function changedVariables(plan: Plan, env: Environment): Record<string, string> {
  if (plan.path.length === 0) return { ...plan.env };
  return { ...plan.env, PATH: [...plan.path, ...(env.PATH ? [env.PATH] : [])].join(delimiter) };
}
