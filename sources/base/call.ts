import type { Side } from './conflicts.js';
import type { Environment } from './environment.js';
import type { NodeProgram } from './private-variables.js';

/** Where a call to packbridge starts from. */
export interface Call {
  readonly env: Environment;
  /** Where relative paths start. */
  readonly cwd: string;
  /** Where the project is, when an option such as `--dir` says that it is elsewhere. */
  readonly folder?: string | undefined;
  /** Files that are about to be saved, by real path. They are read in place of what is on disk. */
  readonly unsaved?: ReadonlyMap<string, Buffer> | undefined;
  /** Which side of a file with conflict marks is read. Default: ours. */
  readonly side?: Side | undefined;
  /** Collects the files that have such marks, for all sessions of one command. */
  readonly conflicts?: Set<string> | undefined;
  /** What the sessions of one snapshot have read of the project. See `snapshotOf`. */
  readonly snapshot?: Map<string, Map<string, unknown>> | undefined;
  /** The folder of the shim that was called, which need not be on PATH. */
  readonly shimFolder?: string | undefined;
  /** The Node that was started for this call, if that is not simply this process's. */
  readonly node?: StartedNode | undefined;
}

/** It may be too old for packbridge, and have handed over to a newer one. */
interface StartedNode extends NodeProgram {
  /** The file on PATH that led to it, if our shim has said so. That may be another tool's shim. */
  readonly command?: string | undefined;
}

export function startedNode({ node }: Pick<Call, 'node'>): StartedNode {
  return node ?? { version: process.versions.node, file: process.execPath };
}
