// The library's public types. They are a promise to programs, so they name nothing of the inside.

import type { Progress } from '../base/progress.js';

export interface Options {
  /** Default: `process.cwd()`. */
  cwd?: string | undefined;
  /** Stands in for `process.env`, whole. */
  env?: Readonly<Record<string, string | undefined>> | undefined;
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
}

export interface ParsedSpec {
  name: string;
  kind: 'any' | 'version' | 'range' | 'tag' | 'url';
  /** The version, range, tag or URL. Empty for a bare name. */
  range: string;
  /** As `<algorithm>.<hex>`. */
  hash?: string;
}

export interface FoundProject {
  /** The manifest that has the pin, or else the nearest. */
  path: string;
  folder: string;
  field?: 'packageManager' | 'devEngines.packageManager';
  /** The pin's alternatives. Empty when nothing is pinned. */
  pins: ParsedSpec[];
}

export interface ResolveOptions extends Options {
  /** `pnpm`, `yarn`, `npm`, `bun`, `node` or `deno`. Default: the project's manager. */
  name?: string | undefined;
  /** A version, range or tag to use in place of the project's. */
  range?: string | undefined;
}

export interface Resolved {
  name: string;
  /** An exact version, or a URL. */
  version: string;
  /** The pinned hash, as `<algorithm>.<hex>`. */
  hash?: string;
  reason: {
    kind: 'requested' | 'pin' | 'lockfile' | 'default' | 'cached' | 'built-in' | 'latest';
    /** For people. It completes "… because", and its wording may change. */
    text: string;
    /** The file that decided. */
    path?: string;
  };
}

export interface Installed {
  name: string;
  version: string;
  folder: string;
  /** Absolute paths by command. */
  bin: Record<string, string>;
  /** True when those are programs, false when they are scripts for Node. */
  native: boolean;
}

export interface PinOptions extends Options {
  /** Default: the spec's own hash, else `sha512`. */
  hash?: 'sha512' | 'sha256' | 'none' | undefined;
  /** Pin the nearest package, and not the workspace's root. */
  here?: boolean | undefined;
  /** Write nothing, and only list the changes. */
  dryRun?: boolean | undefined;
}

/** One edit of one field. The versions are given without their hashes, so `from` is `to` where only a hash changes. */
export interface PinChange {
  name: string;
  path: string;
  /** Null for a file that holds only a version. */
  field: string | null;
  /** Null for a field that is added. */
  from: string | null;
  /** Null for an entry that leaves a lockfile. */
  to: string | null;
}

export interface Pinned {
  name: string;
  version: string;
  /** What was written: the version and its hash. A dry run gives the version alone. */
  reference: string;
  path: string;
  /** What the project had before, as `name@version`. */
  previous?: string;
  /** Every edit for this name: the pin, its copies and the lock. */
  changes: PinChange[];
}

export interface SpawnOptions extends Options {
  /** `pipe` collects the output in the result. Default: `inherit`. */
  stdio?: 'inherit' | 'pipe' | undefined;
}

export interface SpawnResult {
  exitCode: number | null;
  signal: string | null;
  stdout: string;
  stderr: string;
}

export interface ShimOptions extends Options {
  /** Default: yarn and pnpm for `enable`, everything for `disable`. */
  names?: readonly string[] | undefined;
  installDirectory?: string | undefined;
}

export interface EnableOptions extends ShimOptions {
  /** On Windows, whether to write `.ps1` shims. Default: if the execution policy allows scripts. */
  powershell?: boolean | undefined;
  /** Whether the shell's start-up files may be changed to put the shims first on PATH. */
  modifyPath?: boolean | undefined;
}

export interface ShimResult {
  /** The shims that were written or removed. */
  shims: string[];
}

export interface PackOptions extends Options {
  /** Default: what the project pins. */
  specs?: readonly string[] | undefined;
  /** Default: `corepack.tgz`. */
  output?: string | undefined;
  /** Such as `linux-arm64-musl`. Default: this machine's. */
  platforms?: readonly string[] | undefined;
}

export interface Packed {
  path: string;
  releases: { name: string; version: string }[];
}

export interface CachedRelease {
  name: string;
  version: string;
  folder: string;
  /** `project` is a release that one project's own settings fetched, and that serves it alone. */
  cache: 'user' | 'system' | 'project';
  /** For a native release. */
  platform?: string;
  /** In bytes. */
  size: number;
  /** An ISO date, to within a day. */
  lastUsed: string;
  isDefault: boolean;
  damaged: boolean;
}

export interface CacheListing {
  releases: CachedRelease[];
  /** Versions by name. */
  defaults: Record<string, string>;
}
