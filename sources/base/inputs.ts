import { readFileSync, type Stats } from 'node:fs';
import { basename, dirname, isAbsolute, resolve, sep } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { type Call, startedNode } from './call.js';
import {
  type Check,
  type ContentCheck,
  cksum,
  type FileTest,
  LINES_BYTES,
  linesWith,
  runSearch,
  runTest,
  type Search,
  type SearchedFiles,
} from './checks.js';
import { CONFLICT_MARK, sidesOf } from './conflicts.js';
import type { Environment } from './environment.js';
import { PackbridgeError, systemCode } from './error.js';
import { ancestors } from './folders.js';
import { LIMITS, tooLarge } from './limits.js';
import {
  CALLED_BACK,
  INHERITED,
  LOOP_GUARD,
  type NodeProgram,
  parseInheritance,
} from './private-variables.js';
import {
  fileSize,
  lstatOf,
  namesIn,
  readHead,
  realPath,
  routesBelow,
  statOf,
  visibleNamesIn,
} from './stat.js';
import { areOnlySettings, hasLoginInUrl } from './storable.js';
import { decodeText, plainText } from './text.js';

/** One thing that a decision saw. `launch/records/record-writer.ts` turns the last three into checks. */
export type Observation =
  | Exclude<Check, ContentCheck>
  | { readonly kind: 'bytes'; readonly path: string; readonly content: Buffer; readonly isHead: boolean }
  /** A file that is too large to compare has not been written since. */
  | { readonly kind: 'unwritten'; readonly path: string }
  /** The same for a program, which an installer may replace with an older file. In whole seconds. */
  | { readonly kind: 'modified'; readonly path: string; readonly time: number };

/** All that a decision rests on. */
export interface Dependencies {
  readonly variables: Readonly<Record<string, string | null>>;
  readonly observations: readonly Observation[];
  /** `undefined`: the decision holds for its own folder alone. */
  readonly searched: SearchedFiles | undefined;
  /** The version of the Node that was started, if it mattered. Only Node can check this. */
  readonly nodeVersion: string | undefined;
}

const FIRST_HEAD_BYTES = 64 * 1024;
const PROGRAM_TIMEOUT_MS = 10_000;

/**
 * The only way for a decision to look at files, variables, programs and its working folder. Each method notes what
 * it saw, so a launch record lists every input, and nobody keeps that list by hand.
 */
export class Inputs {
  /** Reading a variable from this notes it. Reading a login in a URL, or listing them all, rules a record out. */
  readonly env: Environment;
  /** The files read so far that have conflict marks. */
  readonly conflicts: Set<string>;
  readonly #start: Call;
  readonly #folder: string;
  readonly #variables = new Map<string, string | null>();
  readonly #seen = new Map<string, Observation>();
  readonly #searched: Record<string, readonly string[]> = {};
  #isForOneFolder = false;
  #nodeVersion: string | undefined;
  #obstacle: string | undefined;

  constructor(start: Call = { env: {}, cwd: '/' }) {
    this.#start = start;
    this.conflicts = start.conflicts ?? new Set();
    this.#folder = realPath(resolve(start.cwd, start.folder ?? '.'));
    if (start.snapshot) this.forbidRecord('it shares what it read with other sessions');
    const noting =
      <Result>(look: (env: Environment, name: string | symbol) => Result) =>
      (env: Environment, name: string | symbol): Result => {
        if (typeof name === 'string')
          this.#noteVariable(name, Object.hasOwn(env, name) ? env[name] : undefined);
        return look(env, name);
      };
    this.env = new Proxy(start.env, {
      get: noting(Reflect.get),
      has: noting(Reflect.has),
      getOwnPropertyDescriptor: noting(Reflect.getOwnPropertyDescriptor),
      ownKeys: (env) => {
        this.forbidRecord('it read all variables');
        return Reflect.ownKeys(env);
      },
    });
  }

  /** What a record has to check, or else the reason that there can be none. */
  dependencies(): Dependencies | { readonly obstacle: string } {
    if (this.#obstacle) return { obstacle: this.#obstacle };
    const observations = [...this.#seen.values()];
    // A file that was looked for in the working folder would have been looked for in any other.
    const own = observations
      .map(pathOf)
      .filter((path) => dirname(path) === this.#folder && path !== this.#folder);
    const searched = { ...Object.fromEntries(own.map((path) => [basename(path), []])), ...this.#searched };
    return {
      variables: Object.fromEntries(this.#variables),
      observations,
      searched: this.#isForOneFolder ? undefined : searched,
      nodeVersion: this.#nodeVersion,
    };
  }

  /** For what no check can repeat, such as a request or a warning. `reason` completes "No launch record: …". */
  forbidRecord(reason: string): void {
    this.#obstacle ??= reason;
  }

  /** Within a snapshot, `read` is called once for each `kind` and `key`. Elsewhere it is called every time. */
  once<Result>(kind: string, key: string, read: () => Result): Result {
    const results = this.#results(kind);
    if (!results) return read();
    if (!results.has(key)) results.set(key, read());
    return results.get(key) as Result;
  }

  /** All the names in one of the project's folders, in lower case. A snapshot then looks there for no other file. */
  namesIn(folder: string): ReadonlySet<string> {
    this.forbidRecord(`it lists ${folder}`);
    return this.once('names', folder, () => new Set(namesIn(folder).map((name) => name.toLowerCase())));
  }

  /** Whether a snapshot has listed a folder, and found no such name in it. */
  lacksAll(folder: string, pattern: RegExp): boolean {
    const names = this.#listed(folder);
    return names !== undefined && ![...names].some((name) => pattern.test(name));
  }

  /** The working folder, without links. A decision that reads it holds for that folder alone. */
  get cwd(): string {
    this.#isForOneFolder = true;
    return this.#folder;
  }

  /** Makes a path from a variable or a setting absolute. */
  resolve(path: string): string {
    this.#isForOneFolder ||= !isAbsolute(path);
    return resolve(this.#start.cwd, path);
  }

  /** The working folder and its parents, for a search that reads only the given files in each. */
  searchUp(files: SearchedFiles): Iterable<string> {
    for (const [name, words] of Object.entries(files)) {
      const known = this.#searched[name] ?? words;
      this.#searched[name] = known.length > 0 && words.length > 0 ? [...new Set([...known, ...words])] : [];
    }
    return ancestors(this.#folder);
  }

  test(...test: FileTest): boolean {
    const result = !(test.length === 2 && this.#isKnownAbsent(test[1])) && runTest(test);
    this.#note(test, { kind: 'test', test, result });
    return result;
  }

  isFile(path: string): boolean {
    return this.test('-f', path) || this.#unsaved(path) !== undefined;
  }

  /** The size of a regular file. */
  size(path: string): number | undefined {
    const size = this.isFile(path) ? fileSize(path) : undefined;
    if (size !== undefined) this.#note(['unwritten', path], { kind: 'unwritten', path });
    return size;
  }

  /** A path with its links followed, or as it is when it leads nowhere. */
  realPath(path: string): string {
    const target = realPath(path);
    if (target === path) this.test('-L', path);
    else this.test(path, '-ef', target);
    return target;
  }

  /** A path's owner and mode, which no check compares. */
  ownership(path: string): Stats | undefined {
    if (!this.test('-e', path)) return undefined;
    this.forbidRecord(`it depends on the owner of ${path}`);
    return lstatOf(path);
  }

  list(path: string): string[] {
    const names = visibleNamesIn(path);
    this.#note(['listing', path], { kind: 'listing', path, names });
    return names;
  }

  /** All that lies in an installed package. An installer replaces the whole folder, so only that is watched. */
  filesOfPackage(folder: string): string[] {
    this.#note(['unwritten', folder], { kind: 'unwritten', path: folder });
    return routesBelow(folder);
  }

  /**
   * The content of a regular file, or nothing when there is none. Of a file with conflict marks, it is one side. A record
   * keeps only a checksum of it, since settings files hold logins in places that no rule could list.
   */
  read(path: string, limit?: number): Buffer | undefined {
    return this.#oneSide(
      path,
      this.#readWhole(path, limit, () => false),
    );
  }

  /**
   * The same for the kinds of file that a record may copy, which a shell compares faster: manifests, lockfiles, files
   * that are only a version, and the cache's own. `isCopyable` can say so of another file, by its text.
   */
  readCopyable(
    path: string,
    limit?: number,
    isCopyable: (text: string) => boolean = () => true,
  ): Buffer | undefined {
    return this.#oneSide(path, this.#readWhole(path, limit, isCopyable));
  }

  /** Each side of a lockfile: none if there is no such file, and two if it has conflict marks. */
  readSides(path: string): Buffer[] {
    const bytes = this.#readWhole(path, LIMITS.configFileBytes, () => true);
    const sides = bytes && sidesOf(bytes);
    if (sides) this.forbidRecord(`${path} has conflict marks`);
    return sides ? [sides.ours, sides.theirs] : bytes ? [bytes] : [];
  }

  /** A file's text, which is empty when there is no such file. */
  text(path: string, limit?: number): string {
    return plainText(this.read(path, limit) ?? Buffer.alloc(0));
  }

  /**
   * The content of a file in which only the lines that have one of the `keys` matter, or nothing if it has no such line.
   * A record keeps those lines if each is plainly that setting, and otherwise a checksum.
   */
  readFor(path: string, keys: readonly string[], limit: number = LIMITS.configFileBytes): Buffer | undefined {
    const bytes = this.#load(path, limit);
    if (!bytes) return undefined;
    const words = [...keys, CONFLICT_MARK];
    const [whole, text] = [bytes.toString(), linesWith(bytes.toString(), words)];
    const isForShell =
      decodeText(bytes).encoding === 'utf8' && bytes.length <= LINES_BYTES && !bytes.includes(0);
    if (isForShell && areOnlySettings(text, keys, whole))
      this.#note(['lines', path, words], { kind: 'lines', path, words, text });
    else this.#noteChecksum(path, bytes);
    return linesWith(plainText(bytes), keys) ? this.#oneSide(path, bytes) : undefined;
  }

  /** Those lines alone. */
  lines(path: string, keys: readonly string[]): string {
    return linesWith(plainText(this.readFor(path, keys) ?? Buffer.alloc(0)), keys);
  }

  /** The start of a large lockfile. `endIn` says how much is needed, or nothing if it has to see more. */
  readUntil(path: string, limit: number, endIn: (start: Buffer) => number | undefined): Buffer | undefined {
    for (let length = FIRST_HEAD_BYTES; ; length *= 16) {
      const start = this.#load(path, limit, length);
      if (!start) return undefined;
      const end = endIn(start);
      if (end === undefined && start.length === length) continue;
      const content = start.subarray(0, end);
      if (hasLoginInUrl(plainText(content))) this.size(path);
      else this.#note(['bytes', path, end], { kind: 'bytes', path, content, isHead: end !== undefined });
      return content;
    }
  }

  /** A file, or its first `length` bytes, that is too large to compare on each run. Any write to it counts as a change. */
  readLarge(path: string, limit: number, length?: number): Buffer | undefined {
    return this.size(path) === undefined ? undefined : this.#load(path, limit, length);
  }

  /** The program that a command would start without packbridge. With `fromShim`, the one that its shim replaced comes first. */
  installed(command: string, fromShim = true): string | undefined {
    const skipped = parseInheritance(this.env[INHERITED]).node?.addedToPath ?? [];
    return this.#search({ target: 'program', command, fromShim, skipped });
  }

  /** The folder in which `enable <runtime>` is in force, if any. */
  enabledIn(runtime: string): string | undefined {
    const file = this.#search({ target: 'marker', command: runtime, fromShim: true, skipped: [] });
    return file && dirname(file);
  }

  /** Ties the decision to the present build of a program. */
  watchProgram(path: string): void {
    this.realPath(path);
    const time = Math.floor((statOf(path)?.mtimeMs ?? 0) / 1000);
    this.#note(['modified', path], { kind: 'modified', path, time });
  }

  /** Runs a program to ask what it is. The answer holds while the program is unchanged. */
  ask(file: string, args: readonly string[]): { status: number | null; stdout: string } {
    this.watchProgram(file);
    const guard = `probe:${basename(file).replace(/^\.|\..*/g, '')}`;
    const { spawnSync } = process.getBuiltinModule('node:child_process');
    const { status, stdout } = this.once('answer', [file, ...args].join('\0'), () =>
      spawnSync(file, args, {
        cwd: this.#folder,
        env: { ...this.#start.env, NODE_OPTIONS: undefined, NODE_CHANNEL_FD: undefined, [LOOP_GUARD]: guard },
        stdio: ['ignore', 'pipe', 'ignore'],
        encoding: 'utf8',
        timeout: PROGRAM_TIMEOUT_MS,
      }),
    );
    return { status, stdout: stdout ?? '' };
  }

  /** The version of the addon interface that a compiled addon was built for. Node's refusal to load it names that. */
  abiOf(addon: string): string {
    const script = `try { process.dlopen({ exports: {} }, process.argv[1]); console.log(process.versions.modules) }
      catch (error) { console.log(/MODULE_VERSION (\\d+)/.exec(error.message)?.[1]) } process.exit()`;
    return this.ask(process.execPath, ['-e', script, addon]).stdout.trim();
  }

  /** The version of the Node that was started for this call, on which a manager runs unless another is chosen. */
  startedVersion(): string {
    this.#nodeVersion = startedNode(this.#start).version;
    return this.#nodeVersion;
  }

  /** The Node that packbridge itself runs on. */
  ownNode(): NodeProgram {
    this.watchProgram(process.execPath);
    return { version: process.versions.node, file: process.execPath };
  }

  /** The Node behind a `node` command. If it is the one that was started for this call, no other is started. */
  nodeBehind(command: string): { readonly file: string; version(): string } | undefined {
    const started = startedNode(this.#start);
    const isStarted = started.command === command || realPath(command) === started.file;
    const answer = isStarted
      ? undefined
      : this.ask(command, ['-p', 'process.versions.node + " " + process.execPath']);
    // A command that passes the call back to our shim ends on the Node that the shim would start.
    const [, version, file] =
      answer && answer.status !== CALLED_BACK
        ? (/^(\d+\.\d+\.\d+\S*) (.+)$/s.exec(answer.stdout.trim()) ?? [])
        : ['', started.version, started.file];
    if (!version || !file) return undefined;
    const isShim = this.realPath(command) !== file;
    if (isShim) this.watchProgram(file);
    return {
      file,
      version: () => {
        // Another tool's shim may choose another Node on each run, with no change that a check could see.
        if (!isShim) this.watchProgram(command);
        else if (isStarted) this.startedVersion();
        else this.forbidRecord(`${command} is another tool's shim`);
        return version;
      },
    };
  }

  #search(search: Search): string | undefined {
    const found = runSearch(search, this.#start);
    this.#note([search], { kind: 'search', ...search, found: found ?? '' });
    return found && this.resolve(found);
  }

  #load(path: string, limit: number, length?: number): Buffer | undefined {
    const unsaved = this.#unsaved(path);
    if (unsaved) return unsaved.subarray(0, length);
    const size = this.#isKnownAbsent(path) ? undefined : fileSize(path);
    if (size === undefined)
      return void this.#note(['-f', path], { kind: 'test', test: ['-f', path], result: false });
    try {
      if (size <= limit) return length ? readHead(path, Math.min(length, size + 1)) : readFileSync(path);
    } catch (error) {
      this.forbidRecord(`${path} could not be read`);
      if (systemCode(error) === 'ENOENT') return undefined;
      const message = `Cannot read ${path} (${systemCode(error)}).`;
      throw new PackbridgeError('FILE_UNREADABLE', message, 'Check its owner and permissions.', error);
    }
    this.forbidRecord(`${path} is too large`);
    throw tooLarge(path, limit);
  }

  #results(kind: string): Map<string, unknown> | undefined {
    const { snapshot, side } = this.#start;
    const key = side ? `${side} ${kind}` : kind;
    if (snapshot && !snapshot.has(key)) snapshot.set(key, new Map());
    return snapshot?.get(key);
  }

  #listed(folder: string): ReadonlySet<string> | undefined {
    return this.#results('names')?.get(folder) as ReadonlySet<string> | undefined;
  }

  #isKnownAbsent(path: string): boolean {
    const end = path.lastIndexOf(sep);
    const names = this.#listed(path.slice(0, end));
    return names !== undefined && !names.has(path.slice(end + 1).toLowerCase());
  }

  #unsaved(path: string): Buffer | undefined {
    const { unsaved } = this.#start;
    return unsaved?.size ? (unsaved.get(path) ?? unsaved.get(realPath(path))) : undefined;
  }

  #readWhole(
    path: string,
    limit: number = LIMITS.configFileBytes,
    isCopyable: (text: string) => boolean,
  ): Buffer | undefined {
    const content = this.#load(path, limit);
    if (!content || this.#obstacle) return content;
    const { text } = decodeText(content);
    if (isCopyable(text) && !hasLoginInUrl(text))
      this.#note(['bytes', path], { kind: 'bytes', path, content, isHead: false });
    else this.#noteChecksum(path, content);
    return content;
  }

  #noteChecksum(path: string, content: Buffer): void {
    if (!this.#obstacle) this.#note(['checksum', path], { kind: 'checksum', path, sum: cksum(content) });
  }

  #oneSide(path: string, bytes: Buffer | undefined): Buffer | undefined {
    const sides = bytes && sidesOf(bytes);
    if (!sides) return bytes;
    this.forbidRecord(`${path} has conflict marks`);
    this.conflicts.add(path);
    return sides[this.#start.side ?? 'ours'];
  }

  #noteVariable(name: string, value: string | undefined): void {
    if (!/^[a-z_]\w*$/i.test(name)) this.forbidRecord(`the shell cannot read the variable ${name}`);
    if (value && hasLoginInUrl(value)) this.forbidRecord(`${name} holds a login`);
    this.#variables.set(name, value ?? null);
  }

  /** `question` tells this look from others. If the same one gets two answers, something changed midway. */
  #note(question: readonly unknown[], observation: Observation): void {
    if (this.#obstacle) return;
    const key = JSON.stringify(question);
    const earlier = this.#seen.get(key);
    if (earlier && !isDeepStrictEqual(earlier, observation))
      this.forbidRecord(`${pathOf(earlier)} changed meanwhile`);
    this.#seen.set(key, observation);
  }
}

function pathOf(observation: Observation): string {
  if (observation.kind === 'search') return '';
  if (observation.kind !== 'test') return observation.path;
  const { test } = observation;
  return test.length === 2 ? test[1] : test[0];
}
