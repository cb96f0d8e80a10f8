// The three variables that pass between packbridge's own processes. None is a setting, and this file explains each.

import { delimiter } from 'node:path';
import { dig, digString, isObject, parseObject } from './json.js';

/** An `Inheritance` as JSON. A manager, `exec` and `shell` set it for the programs that they start. */
export const INHERITED = 'COREPACK_INHERITED';

/**
 * Keeps our shim and another tool's from passing a call back and forth for ever. Our shim sets it to `1` when it
 * starts a program that may be such a shim. If it finds the variable set, it first runs each candidate on PATH with
 * the value `probe:<command>`, on which our shim for that command exits with `CALLED_BACK`, and skips those that do.
 */
export const LOOP_GUARD = 'COREPACK_LOOP_GUARD';
export const CALLED_BACK = 97;

/**
 * Holds `NODE_OPTIONS` while the `node` shim starts packbridge itself. The options may be meant for a pinned Node,
 * and stop the one that packbridge runs on.
 */
export const HELD_OPTIONS = 'COREPACK_NODE_OPTIONS';

/** Shims of format 1 also set these two. */
export const FORMAT_1_PINNING = 'COREPACK_NODE_PINNING';
const FORMAT_1_LOOP_GUARD = 'COREPACK_NODES_TRIED';

/** What a call hands down to the calls that its scripts make. docs/node.md says how far each part holds. */
export interface Inheritance {
  /** Set if Node pins are followed, whether or not the `node` shim is on PATH. */
  readonly node?: InheritedNode | undefined;
  /** The versions that a command line named, by the name of the manager or runtime. */
  readonly named?: Readonly<Record<string, NamedVersion>> | undefined;
}

export interface InheritedNode {
  /**
   * `scripts`: the Node holds in whichever folder a script goes. `members`: the same, except that a script of a workspace's
   * member gets that member's. `none`: each folder has its own, as in `shell`.
   */
  readonly scope: 'scripts' | 'members' | 'none';
  /** Unset for the installed Node. */
  readonly program?: NodeProgram | undefined;
  /** The folders that were put on PATH for this Node. A call that chooses another takes them off again. */
  readonly addedToPath: readonly string[];
}

/** Has Node pins followed, with no Node chosen yet. */
export const FOLLOWS_FOLDER: Inheritance = { node: { scope: 'none', addedToPath: [] } };

interface NamedVersion {
  /** An exact version with its hash, a URL, or the name of a link. */
  readonly reference: string;
  /** The folder of the pin that it replaces, or `''` if there was none. A pin in any other folder outranks it. */
  readonly pinFolder: string;
  /** What `COREPACK_OVERRIDE` said of this name, or `''`. If a script changes that, the new value counts. */
  readonly override: string;
}

export interface NodeProgram {
  readonly version: string;
  /** `shims/launcher/ask-node.sh` finds it by this name, which no other key may have. */
  readonly file: string;
}

/** Leaves out whatever is not in the form above: another release of packbridge may have set the variable. */
export function parseInheritance(text: string | undefined): Inheritance {
  const data = text ? parseObject(text) : undefined;
  const hasTexts = (value: unknown, ...keys: string[]): boolean =>
    keys.every((key) => digString(value, key) !== undefined);
  const [program, folders] = [dig(data, 'node', 'program'), dig(data, 'node', 'addedToPath')];
  const isNode =
    (program === undefined || hasTexts(program, 'version', 'file')) &&
    Array.isArray(folders) &&
    folders.every((folder) => typeof folder === 'string');
  const isNamed =
    isObject(data?.named) &&
    Object.values(data.named).every((named) => hasTexts(named, 'reference', 'pinFolder', 'override'));
  return { node: isNode ? data?.node : undefined, named: isNamed ? data.named : undefined } as Inheritance;
}

/** Whether the variable's value has the scope `members`. A warm start asks this, so it matches text as the shell does. */
export function hasMembersScope(text: string | undefined): boolean {
  return Boolean(text?.includes('"scope":"members"'));
}

/** A PATH without the first occurrence of each folder. A later one is the user's own, and stays. */
export function withoutAdded(searchPath: string, added: readonly string[]): string {
  const folders = searchPath.split(delimiter);
  const firsts = added.map((folder) => folders.indexOf(folder));
  return folders.filter((_, index) => !firsts.includes(index)).join(delimiter);
}

/** Removes the variables that are meant for packbridge's own start, and that no other program gets. */
export function dropStartVariables(env: Record<string, string | undefined>): void {
  for (const name of [LOOP_GUARD, FORMAT_1_PINNING, FORMAT_1_LOOP_GUARD]) delete env[name];
}
