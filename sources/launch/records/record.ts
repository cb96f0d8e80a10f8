import { lstatSync, readFileSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { type Call, startedNode } from '../../base/call.js';
import { type Check, hasNoSearchedFile, passes } from '../../base/checks.js';
import { type Environment, IS_WINDOWS, spelled } from '../../base/environment.js';
import { ancestors } from '../../base/folders.js';
import type { Dependencies } from '../../base/inputs.js';
import { PACKAGE_ROOT } from '../../base/installation.js';
import { hasMembersScope, INHERITED } from '../../base/private-variables.js';
import { fileSize, realPath } from '../../base/stat.js';
import { startupFolder } from '../../config/settings/cache-folders.js';
import type { LaunchPlan } from '../plans/launch-plan.js';

/** A decision and all that it rested on. It may be replayed for as long as none of that has changed. */
export interface LaunchRecord extends Omit<Dependencies, 'observations'> {
  readonly root: string;
  /** Arguments for which this record does not hold, such as `dlx`. An option counts with or without `=value`. */
  readonly resolutionArgs: readonly string[];
  /** Options that name another folder to decide in. */
  readonly folderFlags: readonly string[];
  /** The real file of the global command that it is for. */
  readonly script: string | undefined;
  readonly checks: readonly Check[];
  readonly plan: LaunchPlan;
  /** Of the plan. Damage to any other part of a record makes one of its checks fail. */
  readonly checksum: number;
}

/** The parts of a record's file name. `shims/launcher/main.sh` works out the same name. */
export interface RecordKey {
  readonly command: string;
  readonly call: Call;
  /** Where all records are. */
  readonly folder: string;
  readonly name: string;
  /** The first argument of `node`, if it may be a global command. */
  readonly script: string | undefined;
}

/**
 * Names a record, as in `.pnpm`, `.pnpm-nested` or `.node+tsc`. Calls from scripts see other variables, and a global
 * command may need another Node, so each has records of its own.
 */
export function recordKey(call: Call, command: string, [first]: readonly string[]): RecordKey {
  const { env, cwd } = call;
  const script = command === 'node' && first && mayBeGlobalCommand(first) ? first : undefined;
  const isNested = env.COREPACK_ROOT || env[INHERITED];
  const name = `.${command}${script ? `+${basename(script)}` : ''}${isNested ? '-nested' : ''}${isForMember(env, command) ? '-member' : ''}`;
  return { command, call, folder: join(startupFolder(env, cwd), 'records'), name, script };
}

/**
 * In a workspace, `node` in a member's script decides in that member's folder, and a dependency's build keeps the
 * manager's Node. `shims/launcher/members.sh` does the same.
 */
export function callFromScript<Given extends Call>(call: Given, command: string): Given {
  const { env, cwd } = call;
  if (!isForMember(env, command)) return call;
  const manifest = env[spelled('npm_package_json')];
  const folder = manifest ? dirname(manifest) : undefined;
  if (!/[\\/]node_modules([\\/]|$)/.test(folder ?? cwd)) return { ...call, folder };
  return { ...call, env: { ...env, [INHERITED]: env[INHERITED]?.replace('"members"', '"scripts"') } };
}

function isForMember(env: Environment, command: string): boolean {
  return /^(node|bundled-node-gyp)$/.test(command) && hasMembersScope(env[INHERITED]);
}

/** A record's path, less its ending. It mirrors the project's, because the shim can build that without a program. */
export function recordPath({ folder, name }: RecordKey, anchor: string): string {
  return join(folder, IS_WINDOWS ? anchor.replace(':', '') : anchor, name);
}

/** The plan in the nearest record, if it still holds. `isMoved` says that an option named the folder. */
export function recallPlan(
  key: RecordKey,
  start: string,
  args: readonly string[],
  isMoved = false,
): LaunchPlan | undefined {
  const folders = [...ancestors(start)];
  const depth = folders.findIndex((folder) => fileSize(`${recordPath(key, folder)}.json`));
  if (depth === -1) return undefined;
  try {
    const record = JSON.parse(
      readFileSync(`${recordPath(key, folders[depth] ?? '')}.json`, 'utf8'),
    ) as LaunchRecord;
    const { searched, nodeVersion } = record;
    const holds =
      record.root === PACKAGE_ROOT &&
      (nodeVersion === undefined || nodeVersion === startedNode(key.call).version) &&
      record.script === (key.script && realPath(key.script)) &&
      !affectsResolution([...record.resolutionArgs, ...(isMoved ? [] : record.folderFlags)], args) &&
      Object.entries(record.variables).every(([name, value]) => (key.call.env[name] ?? null) === value) &&
      (searched
        ? folders.slice(0, depth).every((folder) => hasNoSearchedFile(folder, searched))
        : depth === 0 && !isMoved) &&
      record.checks.every((check) => passes(check, key.call));
    return holds && record.checksum === checksumOf(record.plan) ? record.plan : undefined;
  } catch {
    // Whatever is wrong with a record, deciding anew is right.
    return undefined;
  }
}

/** FNV-1a. Loading a module for it would cost more than the whole check. */
export function checksumOf(plan: LaunchPlan): number {
  const text = JSON.stringify(plan);
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash;
}

export function affectsResolution(words: readonly string[], args: readonly string[]): boolean {
  return args.some((arg) => words.some((word) => arg === word || arg.startsWith(`${word}=`)));
}

/** npm links a global command into a `bin` folder. On Windows, its launcher names the file itself. */
function mayBeGlobalCommand(path: string): boolean {
  if (!isAbsolute(path) || /[\\/]node_modules[\\/]/.test(path) !== IS_WINDOWS) return false;
  return fileSize(path) !== undefined && (IS_WINDOWS || lstatSync(path).isSymbolicLink());
}
