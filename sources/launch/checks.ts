import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../base/environment.js';
import type { Observation, SearchedFiles } from '../base/observation.js';
import { linesWith, modifiedTime, readHead } from '../base/observation.js';
import { findInstalled } from '../base/programs.js';
import { fileSize, isProgram, visibleNamesIn } from '../base/stat.js';

/** An observation in the form that a record holds. */
export type Check =
  | Exclude<Observation, { kind: 'content' | 'head' }>
  | { readonly kind: 'program'; readonly path: string }
  | { readonly kind: 'text'; readonly path: string; readonly text: string; readonly isHead: boolean }
  | {
      readonly kind: 'copy';
      readonly path: string;
      readonly copy: string;
      readonly size: number;
      readonly isHead: boolean;
    };

/** A larger file than this always counts as having something to say, since the shell would be slow to read it. */
const SEARCHED_BYTES = 16 * 1024;

/** Whether an input is as it was. `shims/launcher/checks.sh` does the same for the shim. */
export function passes(check: Check, env: Environment): boolean {
  const { path } = check;
  switch (check.kind) {
    case 'absent':
      return fileSize(path) === undefined;
    case 'size':
      return fileSize(path) === check.size;
    case 'program':
      return isProgram(path);
    case 'modified':
      return modifiedTime(path) === check.time;
    case 'installed':
      return (findInstalled(env, check.command) ?? '') === path;
    case 'listing':
      return visibleNamesIn(path).join('/') === check.names.join('/');
    case 'lines':
      return (
        fileSize(path) !== undefined && linesWith(readFileSync(path, 'utf8'), check.words) === check.text
      );
    default: {
      const expected = check.kind === 'text' ? Buffer.from(check.text) : readFileSync(check.copy);
      const size = fileSize(path) ?? -1;
      return (
        (check.isHead ? size >= expected.length : size === expected.length) &&
        readHead(path, expected.length).equals(expected)
      );
    }
  }
}

/** Whether the searches of a decision would all pass over a folder. */
export function isNeutral(folder: string, searched: SearchedFiles): boolean {
  return Object.entries(searched).every(([name, words]) => {
    const size = fileSize(join(folder, name));
    if (size === undefined) return true;
    if (words.length === 0 || size > SEARCHED_BYTES) return false;
    const text = readFileSync(join(folder, name), 'latin1');
    return ![...words, '\0'].some((word) => text.includes(word));
  });
}
