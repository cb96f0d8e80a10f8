// An entry is one release in a cache: a folder with a `.corepack` marker in it.

import { basename, join, posix, resolve } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { PackbridgeError } from '../../base/error.js';
import { isInside } from '../../base/folders.js';
import { type Digests, parseHash } from '../../base/hash.js';
import type { Inputs } from '../../base/inputs.js';
import { dig, digString, isObject, type JsonObject, parseObject } from '../../base/json.js';
import { readPackage } from '../../base/package.js';
import { plainText } from '../../base/text.js';
import { findTool, lineOf } from '../../config/catalog/tool.js';
import { type Release, releaseId } from '../../download/registry/release.js';
import { isUrl } from '../../project/manifest/spec.js';
import { type CacheRoot, entriesFolder } from './cache-root.js';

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
  const marker = parseMarker(inputs.readCopyable(join(folder, MARKER_FILE)));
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

export const MARKER_FILE = '.corepack';

/** The SHA-256 of every file, by path. It has a file of its own because only `cache verify` needs it. */
export const FILE_LIST = '.packbridge-files';

/** Corepack's three fields, and one of ours. */
export interface Marker {
  readonly locator: { readonly name: string; readonly reference: string };
  /** Paths by command, or for a single script the commands alone. */
  readonly bin: Readonly<Record<string, string>> | readonly string[];
  readonly hash: string;
  readonly packbridge?: Details;
}

interface Details {
  readonly format: 1;
  /** Every digest of what a pin's hash covers. */
  readonly digests: Digests;
  /** The sizes of the files that a run cannot do without. */
  readonly sizes: Readonly<Record<string, number>>;
  /** The release's `engines.node`. */
  readonly node?: string | undefined;
  /** Set if the metadata said so when it was downloaded. */
  readonly deprecated?: boolean | undefined;
  /** Set for a runtime that has its whole distribution. Earlier entries have the program alone. */
  readonly complete?: boolean | undefined;
  readonly platform?: string | undefined;
  /** The download that the executable came from. */
  readonly executable?: { readonly id: string; readonly digests: Digests } | undefined;
}

export function parseMarker(bytes: Buffer | undefined): Marker | undefined {
  const marker = bytes && parseObject(plainText(bytes));
  if (!marker || !digString(marker, 'hash')) return undefined;
  // Corepack wrote no `bin` before 0.26.
  const { bin = {}, locator, packbridge: details } = marker;
  const isSound =
    holdsOnly('string', bin) &&
    (locator === undefined || holdsOnly('string', locator)) &&
    (details === undefined || areDetails(details));
  return isSound ? ({ ...marker, bin } as unknown as Marker) : undefined;
}

function areDetails(details: unknown): boolean {
  if (!isObject(details)) return false;
  const { digests, sizes, node = '', platform = '', executable } = details;
  return (
    holdsOnly('string', digests) &&
    holdsOnly('number', sizes) &&
    holdsOnly('string', [node, platform]) &&
    (executable === undefined ||
      (Boolean(digString(executable, 'id')) && holdsOnly('string', dig(executable, 'digests'))))
  );
}

function holdsOnly(type: 'string' | 'number', value: unknown): boolean {
  return (
    typeof value === 'object' && value !== null && Object.values(value).every((item) => typeof item === type)
  );
}

const LONGEST_NAME = 240;
const TOOL_PREFIX = 'tool-';

/** The folder in a project tool's entry that goes on PATH. It has that one command. */
export const TOOL_COMMAND_FOLDER = '.packbridge-bin';

/** The variant of whichever of a release's two builds was cached second. */
export const SECOND_BUILD = 'second';

/** Whether the registry and the publisher's site have different bytes for a release, so that either may be pinned. */
export function hasTwoBuilds({ name, version }: Release): boolean {
  return Boolean(lineOf(name, version)?.differsFromSite?.includes(version));
}

/**
 * Where a release lies in a cache root. A native one has its plain folder for one platform, and for each
 * further platform a variant, `<version>+<platform>`.
 */
export async function entryFolder(cacheRoot: CacheRoot, release: Release, variant?: string): Promise<string> {
  return join(
    entriesFolder(cacheRoot),
    release.name,
    (release.tool ? TOOL_PREFIX + release.tool.key : await folderName(release.version)) +
      (variant ? `+${variant}` : ''),
  );
}

/** The version or URL that a folder holds. `reference`, from its marker, stands in for a name that was cut. */
export function versionOfFolder(name: string, reference = ''): string | undefined {
  if (toolOfFolder(name)) return reference.replace(/\+sha\d+\.\w+$/, '') || 'unknown';
  const [version = ''] = name.split('+');
  if (validVersion(version) === version) return version;
  try {
    const url = name.startsWith('url-') ? reference.replace(/#.*/, '') : decodeURIComponent(name);
    return isUrl(url) && URL.canParse(url) ? url : undefined;
  } catch {
    return undefined;
  }
}

export function toolOfFolder(name: string): Release['tool'] {
  return /^tool-[0-9a-f]{32}$/.test(name) ? { key: name.slice(TOOL_PREFIX.length) } : undefined;
}

/** A URL is named as Corepack names it, unless that is too long for a file system or would show a secret. */
async function folderName(version: string): Promise<string> {
  if (!isUrl(version)) return version;
  const { href, username, search } = new URL(version);
  const encoded = encodeURIComponent(href);
  if (encoded.length <= LONGEST_NAME && !username && !search) return encoded;
  return `url-${(await import('../../base/hasher.js')).fingerprint(href)}`;
}
