import { readFileSync } from 'node:fs';
import type { Environment } from './environment.js';
import { PackbridgeError, systemCode } from './error.js';
import { LIMITS, tooLarge } from './limits.js';
import { fileSize, visibleNamesIn } from './stat.js';

export type Observation =
  | { readonly kind: 'absent'; readonly path: string }
  | { readonly kind: 'size'; readonly path: string; readonly size: number }
  | { readonly kind: 'content'; readonly path: string; readonly content: Buffer }
  | { readonly kind: 'listing'; readonly path: string; readonly names: readonly string[] };

/**
 * The one window through which a decision looks at files and variables. It notes what it saw, so a launch
 * record lists every input of its decision without anyone keeping that list by hand.
 */
export class Inputs {
  readonly variables = new Map<string, string | undefined>();
  /** False once the decision rests on something that a record cannot, or must not, hold. */
  repeatable = true;
  /** True once the decision rests on the version of the Node that made it. */
  nodeDependent = false;
  readonly #env: Environment;
  readonly #seen = new Map<string, Observation>();

  constructor(env: Environment) {
    this.#env = env;
  }

  get observations(): Observation[] {
    return [...this.#seen.values()];
  }

  variable(name: string): string | undefined {
    this.variables.set(name, this.#env[name]);
    return this.#env[name];
  }

  /** The content of a regular file, or nothing when there is none. */
  read(path: string, limit: number = LIMITS.configFileBytes): Buffer | undefined {
    const size = this.size(path);
    if (size === undefined) return undefined;
    if (size > limit) throw tooLarge(path, limit);
    try {
      const content = readFileSync(path);
      this.#note({ kind: 'content', path, content });
      return content;
    } catch (error) {
      this.repeatable = false;
      if (systemCode(error) === 'ENOENT') return undefined;
      const message = `Cannot read ${path} (${systemCode(error)}).`;
      throw new PackbridgeError('FILE_UNREADABLE', message, 'Check its owner and permissions.', error);
    }
  }

  size(path: string): number | undefined {
    const size = fileSize(path);
    this.#note(size === undefined ? { kind: 'absent', path } : { kind: 'size', path, size });
    return size;
  }

  list(path: string): string[] {
    const names = visibleNamesIn(path);
    this.#note({ kind: 'listing', path, names });
    return names;
  }

  /** Keeps every kind of look at a path, so a file that changed midway leaves a record that never holds. */
  #note(observation: Observation): void {
    const key = `${observation.kind} ${observation.path}`;
    const earlier = this.#seen.get(key);
    if (earlier === undefined) this.#seen.set(key, observation);
    else if (earlier.kind === 'content' && observation.kind === 'content') {
      this.repeatable &&= earlier.content.equals(observation.content);
    }
  }
}
