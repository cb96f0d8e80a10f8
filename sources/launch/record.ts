import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Environment, IS_WINDOWS } from '../base/environment.js';
import { PACKAGE_ROOT } from '../base/installation.js';
import { fileSize, isProgram, visibleNamesIn } from '../base/stat.js';
import { startupFolder } from '../settings/home.js';
import type { Plan } from './plan.js';

/** A decision and all that it rested on. It may be replayed for as long as none of that has changed. */
export interface LaunchRecord {
  readonly root: string;
  readonly node: string;
  readonly variables: Readonly<Record<string, string | null>>;
  /** Arguments that call for a new decision, alone or before `=`. */
  readonly resolutionArgs: readonly string[];
  readonly checks: readonly Check[];
  readonly plan: Plan;
}

export type Check =
  | { readonly kind: 'absent'; readonly path: string }
  | { readonly kind: 'program'; readonly path: string }
  | { readonly kind: 'size'; readonly path: string; readonly size: number }
  | { readonly kind: 'text'; readonly path: string; readonly text: string }
  | { readonly kind: 'copy'; readonly path: string; readonly copy: string }
  | { readonly kind: 'listing'; readonly path: string; readonly names: readonly string[] };

export function recordsFolder(env: Environment, cwd: string): string {
  return join(startupFolder(env, cwd), 'launch');
}

/**
 * A record's path, less its ending. It mirrors the working folder, because the shim can build that without
 * starting a program. Calls from scripts see other variables, so they keep a record of their own.
 */
export function recordPath(env: Environment, cwd: string, command: string): string {
  const mirror = IS_WINDOWS ? cwd.replace(':', '') : cwd;
  return join(recordsFolder(env, cwd), mirror, `.${command}${env.COREPACK_ROOT ? '-nested' : ''}`);
}

/** The recorded plan, if it still holds. `record-shell.ts` makes the same checks for the shim. */
export function recallPlan(
  env: Environment,
  cwd: string,
  command: string,
  args: readonly string[],
): Plan | undefined {
  const path = `${recordPath(env, cwd, command)}.json`;
  try {
    if (!fileSize(path)) return undefined;
    const record = JSON.parse(readFileSync(path, 'utf8')) as LaunchRecord;
    const holds =
      record.root === PACKAGE_ROOT &&
      record.node === process.version &&
      !affectsResolution(record.resolutionArgs, args) &&
      Object.entries(record.variables).every(([name, value]) => (env[name] ?? null) === value) &&
      record.checks.every(passes);
    return holds && record.plan.target.kind ? record.plan : undefined;
  } catch {
    // Whatever is wrong with a record, deciding anew is right.
    return undefined;
  }
}

export function affectsResolution(resolutionArgs: readonly string[], args: readonly string[]): boolean {
  return args.some((arg) => resolutionArgs.some((word) => arg === word || arg.startsWith(`${word}=`)));
}

function passes(check: Check): boolean {
  if (check.kind === 'listing') return visibleNamesIn(check.path).join('/') === check.names.join('/');
  if (check.kind === 'program') return isProgram(check.path);
  const size = fileSize(check.path);
  if (check.kind === 'absent') return size === undefined;
  if (check.kind === 'size') return size === check.size;
  const expected = check.kind === 'text' ? Buffer.from(check.text) : readFileSync(check.copy);
  return size === expected.length && readFileSync(check.path).equals(expected);
}
