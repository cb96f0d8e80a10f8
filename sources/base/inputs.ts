import { readFileSync } from 'node:fs';
import type { Environment } from './environment.js';
import { PackbridgeError, systemCode } from './error.js';
import { ancestors } from './folders.js';
import { LIMITS, tooLarge } from './limits.js';
import type { Observation, SearchedFiles } from './observation.js';
import { linesWith, modifiedTime, readHead } from './observation.js';
import { searchInstalled } from './programs.js';
import { fileSize, visibleNamesIn } from './stat.js';
import { decodeText, plainText } from './text.js';

const FIRST_HEAD_BYTES = 64 * 1024;

/**
 * The one window through which a decision looks at files and variables. It notes what it saw, so a launch
 * record lists every input of its decision without anyone keeping that list by hand.
 */
export class Inputs {
  readonly variables = new Map<string, string | undefined>();
  /** False once the decision rests on something that a record cannot, or must not, hold. */
  repeatable = true;
  /** True once a release was passed over for the version of the Node that made the decision. */
  nodeDependent = false;
  /** True once a release was accepted for that version. */
  assumesNode = false;
  /** True once the decision rests on the working folder in a way that `searchUp` does not describe. */
  folderDependent = false;
  /** What the searches up the folders look for. It lets one record serve all the folders of a project. */
  readonly searched: Record<string, readonly string[]> = {};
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

  /** The working folder and its parents, for a search that reads only the given files in each. */
  searchUp(cwd: string, files: SearchedFiles): Iterable<string> {
    this.noteSearch(files);
    return ancestors(cwd);
  }

  noteSearch(files: SearchedFiles): void {
    for (const [name, words] of Object.entries(files)) {
      const known = this.searched[name] ?? words;
      this.searched[name] = known.length > 0 && words.length > 0 ? [...new Set([...known, ...words])] : [];
    }
  }

  /** The content of a regular file, or nothing when there is none. */
  read(path: string, limit: number = LIMITS.configFileBytes): Buffer | undefined {
    const content = this.#load(path, limit);
    if (content) this.#note({ kind: 'content', path, content });
    return content;
  }

  /** A file's text, which is empty when there is no such file. */
  text(path: string, limit?: number): string {
    return plainText(this.read(path, limit) ?? Buffer.alloc(0));
  }

  /** The start of a large file. `endIn` says how much is needed, or nothing if it has to see more. */
  readUntil(path: string, limit: number, endIn: (start: Buffer) => number | undefined): Buffer | undefined {
    for (let length = FIRST_HEAD_BYTES; ; length *= 16) {
      const start = this.#load(path, limit, length);
      if (!start) return undefined;
      const end = endIn(start);
      if (end === undefined && start.length === length) continue;
      const content = start.subarray(0, end);
      this.#note({ kind: end === undefined ? 'content' : 'head', path, content });
      return content;
    }
  }

  /** The lines that have one of the words, so that the rest of a file, which may be secret, reaches no record. */
  lines(path: string, words: readonly string[]): string {
    const bytes = this.#load(path, LIMITS.configFileBytes);
    if (!bytes) return '';
    const text = linesWith(bytes.toString(), words);
    this.#note({ kind: 'lines', path, words, text });
    if (decodeText(bytes).encoding !== 'utf8') this.repeatable = false;
    return linesWith(plainText(bytes), words);
  }

  /** The program that a command would start without packbridge. */
  installed(command: string): string | undefined {
    const { path, vacant } = searchInstalled(this.#env, command);
    this.#note({ kind: 'installed', command, path: path ?? '', searchPath: this.#env.PATH ?? '', vacant });
    return path;
  }

  /** Ties the decision to the present build of a program. */
  watchProgram(path: string): void {
    this.#note({ kind: 'modified', path, time: modifiedTime(path) });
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

  #load(path: string, limit: number, length?: number): Buffer | undefined {
    const size = fileSize(path);
    if (size === undefined) return void this.#note({ kind: 'absent', path });
    if (size > limit) throw tooLarge(path, limit);
    try {
      return length ? readHead(path, Math.min(length, size + 1)) : readFileSync(path);
    } catch (error) {
      this.repeatable = false;
      if (systemCode(error) === 'ENOENT') return undefined;
      const message = `Cannot read ${path} (${systemCode(error)}).`;
      throw new PackbridgeError('FILE_UNREADABLE', message, 'Check its owner and permissions.', error);
    }
  }

  /** Keeps every kind of look at a path, so a file that changed midway leaves a record that never holds. */
  #note(observation: Observation): void {
    const { kind, path } = observation;
    const detail =
      'command' in observation ? observation.command : kind === 'head' ? observation.content.length : '';
    const key = `${kind} ${detail} ${path}`;
    const earlier = this.#seen.get(key);
    if (earlier === undefined) this.#seen.set(key, observation);
    else if (earlier.kind === 'content' && observation.kind === 'content') {
      this.repeatable &&= earlier.content.equals(observation.content);
    }
  }
}
