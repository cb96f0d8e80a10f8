// The process as packbridge finds it: its system, variables, PATH and terminal.

import { fstatSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter } from 'node:path';

export type Environment = Readonly<Record<string, string | undefined>>;

export const IS_WINDOWS: boolean = process.platform === 'win32';

/** Copies an environment. Windows ignores the case of names, so there they all become upper case. */
export function snapshotEnvironment(env: Environment): Record<string, string | undefined> {
  if (!IS_WINDOWS) return { ...env };
  return Object.fromEntries(Object.entries(env).map(([name, value]) => [name.toUpperCase(), value]));
}

/** The folders on PATH, in order. */
export function searchPath(env: Environment): string[] {
  const folders = (env.PATH ?? '').split(delimiter).filter(Boolean);
  return IS_WINDOWS ? folders.map((folder) => folder.replaceAll('"', '')) : folders;
}

export function isCI(env: Environment): boolean {
  return Boolean(env.CI) && env.CI !== 'false' && env.CI !== '0';
}

/** A variable's name as a snapshot has it. */
export function spelled(name: string): string {
  return IS_WINDOWS ? name.toUpperCase() : name;
}

/** An environment whose PATH lacks some of its folders. */
export function withoutOnPath(env: Environment, isDropped: (folder: string) => boolean): Environment {
  return {
    ...env,
    PATH: searchPath(env)
      .filter((folder) => !isDropped(folder))
      .join(delimiter),
  };
}

export function userFolder(env: Environment): string {
  const named = IS_WINDOWS ? env.USERPROFILE : env.HOME;
  if (named) return named;
  try {
    return homedir() || '/nonexistent';
  } catch {
    // A container may run as a user id that has no entry in the password file.
    return '/nonexistent';
  }
}

/** Node's `tty` module brings its streams and sockets along, so it is loaded only for what may be a terminal. */
export function isTerminal(descriptor: number): boolean {
  try {
    if (!IS_WINDOWS && !fstatSync(descriptor).isCharacterDevice()) return false;
  } catch {
    return false;
  }
  return process.getBuiltinModule('node:tty').isatty(descriptor);
}
