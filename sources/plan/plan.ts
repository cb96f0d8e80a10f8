import { delimiter } from 'node:path';
import type { Environment } from '../base/environment.js';
import { spelled } from '../base/environment.js';
import { distFile } from '../base/installation.js';
import { startedNode } from '../base/node-variables.js';
import type { ScriptFiles } from '../loader/script.js';

/** Everything that was decided about a launch, as plain data that a record can hold. */
export interface Plan extends Surroundings {
  readonly target: Script | Program | InstalledRuntime;
  /** Put before the user's own. */
  readonly args: readonly string[];
}

/** A plan, and the user's arguments for it. */
export interface Launch {
  readonly plan: Plan;
  readonly args: readonly string[];
}

/** How a program's environment differs from the caller's. */
export interface Surroundings {
  /** Null unsets a variable. */
  readonly env: Readonly<Record<string, string | null>>;
  /** Folders to put first on PATH. */
  readonly path: readonly string[];
  /** A folder to take off PATH: that of a Node which an outer script put there. */
  readonly dropPath?: string | undefined;
}

export interface Program {
  readonly kind: 'executable';
  readonly file: string;
}

export interface Script extends ScriptFiles {
  readonly kind: 'script';
  /** The project's own Node. Without one, the script runs on the one on PATH. */
  readonly node?: string | undefined;
}

/** The next `node`, `bun` or `deno` on PATH, which may be another tool's shim. */
export interface InstalledRuntime {
  readonly kind: 'installed';
  readonly name: string;
}

/** What follows a Node's path to have it run a script. */
export function scriptArguments({ file, bundle = '' }: Script): string[] {
  return [distFile('script-host.js'), file, bundle];
}

/** The Node that a script runs on: its own, or the one that PATH gave, which may have handed over to this one. */
export function nodeFor({ node }: Script, env: Environment): string {
  return node ?? startedNode(env).file;
}

/** Changes an environment as a plan says. */
export function applySurroundings(
  { env, path, dropPath }: Surroundings,
  target: Record<string, string | undefined>,
): void {
  for (const [name, value] of Object.entries(env)) {
    if (value === null) delete target[spelled(name)];
    else target[spelled(name)] = value;
  }
  if (path.length === 0 && !dropPath) return;
  const kept = target.PATH ? target.PATH.split(delimiter).filter((folder) => folder !== dropPath) : [];
  target.PATH = [...path, ...kept].join(delimiter);
}

export function joinSurroundings(...parts: readonly Surroundings[]): Surroundings {
  return {
    env: Object.assign({}, ...parts.map(({ env }) => env)),
    path: parts.flatMap(({ path }) => path).filter((folder) => !folder.includes(delimiter)),
    dropPath: parts.find(({ dropPath }) => dropPath)?.dropPath,
  };
}
