import { delimiter } from 'node:path';
import { spelled } from '../../base/environment.js';
import { distFile } from '../../base/installation.js';
import { withoutAdded } from '../../base/private-variables.js';
import type { ScriptFiles } from '../loader/script.js';

/** Everything that was decided about a launch, as plain data that a record can hold. */
export interface LaunchPlan extends LaunchEnvironment {
  readonly target: Script | Program | InstalledRuntime;
  /** Put before the user's own. */
  readonly args: readonly string[];
}

/** A plan, and the user's arguments for it. */
export interface Launch {
  readonly plan: LaunchPlan;
  readonly args: readonly string[];
}

/** How a program's environment differs from the caller's. */
export interface LaunchEnvironment {
  /** Null unsets a variable. */
  readonly env: Readonly<Record<string, string | null>>;
  /** Folders to put first on PATH. */
  readonly path: readonly string[];
  /** Folders to take off PATH first: those that an outer call put there for its Node. */
  readonly dropPath?: readonly string[] | undefined;
}

export interface Program {
  readonly kind: 'executable';
  readonly file: string;
}

export interface Script extends ScriptFiles {
  readonly kind: 'script';
  /** The chosen Node. Without one, the script runs on whichever Node is started, as under Corepack. */
  readonly node?: string | undefined;
}

/** The next `node`, `bun` or `deno` on PATH, which may be another tool's shim. */
interface InstalledRuntime {
  readonly kind: 'installed';
  readonly name: string;
}

/** What follows a Node's path to have it run a script. */
export function scriptArguments({ file, bundle = '' }: Script): string[] {
  return [distFile('script-host.js'), file, bundle];
}

/** Changes an environment as a plan says. */
export function applyEnvironment(
  { env, path, dropPath = [] }: LaunchEnvironment,
  target: Record<string, string | undefined>,
): void {
  for (const [name, value] of Object.entries(env)) {
    if (value === null) delete target[spelled(name)];
    else target[spelled(name)] = value;
  }
  if (path.length + dropPath.length === 0) return;
  const kept = withoutAdded(target.PATH ?? '', dropPath);
  target.PATH = [...path, ...(kept ? [kept] : [])].join(delimiter);
}

export function joinEnvironments(...parts: readonly LaunchEnvironment[]): LaunchEnvironment {
  return {
    env: Object.assign({}, ...parts.map(({ env }) => env)),
    path: parts.flatMap(({ path }) => path).filter((folder) => !folder.includes(delimiter)),
    dropPath: parts.flatMap(({ dropPath = [] }) => dropPath),
  };
}
