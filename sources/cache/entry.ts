import { basename, join, posix, resolve } from 'node:path';
import { PackbridgeError } from '../base/error.js';
import { isInside } from '../base/folders.js';
import { type Digests, parseHash } from '../base/hash.js';
import type { Inputs } from '../base/inputs.js';
import { digString, isObject, type JsonObject } from '../base/json.js';
import { readPackage } from '../base/package.js';
import { isUrl } from '../project/spec.js';
import type { Release } from '../registry/release.js';
import { releaseId } from '../registry/release.js';
import { findTool, lineOf } from '../tools/tool.js';
import { toolOfFolder } from './entry-folder.js';
import { MARKER_FILE, type Marker, parseMarker } from './marker.js';

/** A release in a cache, found whole. */
export interface Entry {
  readonly name: string;
  readonly version: string;
  readonly folder: string;
  readonly marker: Marker;
  /** `script` is one CommonJS file, with no package around it. */
  readonly kind: 'package' | 'script' | 'executable';
  /** Absolute paths by command. */
  readonly bin: Readonly<Record<string, string>>;
}

/** Reads an entry, ours or Corepack's. One that is missing or damaged gives nothing. */
export function readEntry(
  inputs: Inputs,
  folder: string,
  { name, version, tool }: Release,
): Entry | undefined {
  const marker = parseMarker(inputs.read(join(folder, MARKER_FILE)));
  if (!marker) return undefined;
  const sizeOf = (path: string): number | undefined =>
    isInside(folder, resolve(folder, path)) ? inputs.size(resolve(folder, path)) : undefined;
  if (Object.entries(marker.packbridge?.sizes ?? {}).some(([path, size]) => sizeOf(path) !== size))
    return undefined;

  const entryWith = (kind: Entry['kind'], paths: Readonly<Record<string, string>>): Entry | undefined => {
    const present = Object.entries(paths).filter(([, path]) => sizeOf(path));
    const bin = Object.fromEntries(present.map(([command, path]) => [command, resolve(folder, path)]));
    const isUsable = findTool(name) ? Object.hasOwn(bin, name) : present.length > 0;
    return isUsable ? { name, version, folder, marker, kind, bin } : undefined;
  };
  if (toolOfFolder(basename(folder)) || tool)
    return isCommandList(marker.bin) ? undefined : entryWith('executable', marker.bin);
  const line = lineOf(name, version);
  if (line?.executable) {
    const isForWindows = (marker.packbridge?.platform ?? process.platform).startsWith('win32');
    return entryWith('executable', {
      [name]: line.executable.to.replace('{exe}', isForWindows ? '.exe' : ''),
    });
  }
  const script = posix.basename(
    line?.singleFile ?? (isUrl(version) ? new URL(version).pathname : `${name}.js`),
  );
  const asScript = (commands: readonly string[]): Entry | undefined =>
    entryWith('script', Object.fromEntries(commands.map((command) => [command, script])));
  if (isCommandList(marker.bin)) return asScript(marker.bin);
  // Corepack writes `bin` from a table of its own, which a release may have outgrown, or writes none.
  return (
    entryWith('package', marker.bin) ??
    entryWith('package', binOf(readPackage(inputs, folder), name)) ??
    (line?.singleFile ? asScript([name]) : undefined)
  );
}

/** The file that a command runs, and the arguments to put first. */
export function fileOf(entry: Entry, command: string): { file: string; args: string[] } {
  const { name, bin } = entry;
  const own = digString(bin, command);
  if (own) return { file: own, args: [] };
  const main = digString(bin, name);
  if (main) return { file: main, args: [...(findTool(name)?.commands[command] ?? [])] };
  const message = `${releaseId(entry)} has no command named ${command}.`;
  throw new PackbridgeError('LAUNCH_FAILED', message, `Its package must list "${command}" under "bin".`);
}

/** The files that must be executable. */
export function programsOf({ kind, bin }: Entry): string[] {
  return kind === 'executable' ? Object.values(bin) : [];
}

/** Whether it is a runtime's program without the rest of its distribution. */
export function isIncomplete({ name, version, marker }: Entry): boolean {
  return Boolean(lineOf(name, version)?.executable?.distribution) && !marker.packbridge?.complete;
}

export function digestsOf({ marker }: Entry): Digests {
  const recorded = parseHash(marker.hash);
  return { ...(recorded && { [recorded.algorithm]: recorded.digest }), ...marker.packbridge?.digests };
}

/** The release's `engines.node`. */
export function requiredNodeOf(inputs: Inputs, { marker, folder }: Entry): string | undefined {
  return marker.packbridge
    ? marker.packbridge.node
    : digString(readPackage(inputs, folder), 'engines', 'node');
}

/** A package's `bin`, in either of its forms. */
export function binOf({ bin, name: packageName }: JsonObject, name: string): Record<string, string> {
  if (typeof bin === 'string') return { [basename(String(packageName ?? name))]: bin, [name]: bin };
  const entries = Object.entries(isObject(bin) ? bin : {});
  return Object.fromEntries(
    entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'),
  );
}

function isCommandList(bin: Marker['bin']): bin is readonly string[] {
  return Array.isArray(bin);
}
