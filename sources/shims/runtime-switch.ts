import { join } from 'node:path';
import type { Environment } from '../base/environment.js';
import { searchPath } from '../base/environment.js';
import { NODE_PINNING } from '../base/node-variables.js';
import { statOf } from '../base/stat.js';

/** Lies beside a runtime's shim, so that finding one costs a `stat` for each folder and no read. */
export function switchFile(folder: string, runtime: string): string {
  return join(folder, `.packbridge-${runtime}`);
}

/** Whether `enable <runtime>` is in force: its shim is on PATH, or in one of the given folders. */
export function isRuntimeEnabled(env: Environment, runtime: string, ...folders: string[]): boolean {
  return (
    (runtime === 'node' && env[NODE_PINNING] === '1') ||
    [...folders, ...searchPath(env)].some((folder) => statOf(switchFile(folder, runtime)))
  );
}
