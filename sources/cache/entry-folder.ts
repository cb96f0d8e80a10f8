import { join } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { isUrl } from '../project/spec.js';
import type { Release } from '../registry/release.js';
import { lineOf } from '../tools/tool.js';
import { type CacheRoot, entriesFolder } from './cache-root.js';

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
  return `url-${(await import('../base/hasher.js')).fingerprint(href)}`;
}
