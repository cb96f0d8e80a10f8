import { dirname } from 'node:path';
import type { Environment } from './environment.js';
import { IS_WINDOWS } from './environment.js';
import type { Inputs } from './inputs.js';
import type { NodeProgram } from './node-variables.js';
import { NODES_TRIED, parseNodeProgram, startedNode } from './node-variables.js';
import { realPath } from './stat.js';

/** The Node that `node` would start if packbridge were not there. */
export interface InstalledNode extends NodeProgram {
  /** What PATH has. It differs from `file` for a link, and for another tool's shim. */
  readonly command: string;
}

const PROBE_MS = 10_000;

export function installedNode(inputs: Inputs, env: Environment): InstalledNode | undefined {
  const command = inputs.installed('node');
  if (!command) return undefined;
  const started = startedNode(env);
  const isStarted =
    realPath(command) === started.file || env[NODES_TRIED]?.split(':')[1] === dirname(command);
  const node = isStarted ? started : probeNode(command, env);
  return node && { ...node, command };
}

/** Ties a decision to a Node's version. Another tool's shim may run any, so that one has to be asked each time. */
export function dependOnVersion(inputs: Inputs, { command, file }: InstalledNode): void {
  if (realPath(command) === file) inputs.watchProgram(command);
  else inputs.repeatable = false;
}

/** Starts a Node to ask what it is. */
export function probeNode(command: string, env: Environment): NodeProgram | undefined {
  const { stdout } = process
    .getBuiltinModule('node:child_process')
    .spawnSync(command, ['-p', 'process.versions.node + " " + process.execPath'], {
      // Should the call come back to our shim, it is to go on to the next Node.
      env: {
        ...env,
        NODE_OPTIONS: undefined,
        NODE_CHANNEL_FD: undefined,
        [NODES_TRIED]: `any:${dirname(command)}`,
      },
      stdio: ['ignore', 'pipe', 'ignore'],
      encoding: 'utf8',
      timeout: PROBE_MS,
    });
  return parseNodeProgram(stdout?.trim());
}

/** The folder that a Node was installed into, from which npm takes its global prefix. */
export function nodePrefix(file: string): string {
  return IS_WINDOWS ? dirname(file) : dirname(dirname(file));
}
