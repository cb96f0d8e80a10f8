// What to download for a release, what verifies it, and what to do if nothing does.

import { PackbridgeError } from '../../base/error.js';
import type { Hash } from '../../base/hash.js';
import { type Context, warn } from '../../config/context.js';
import type { ToolDownload } from '../../project/manifest/tool-declarations.js';
import type { Registry } from '../network/network.js';

/** One download, and what to keep of it. */
export interface Artifact {
  /** An archive is read and checked, and not unpacked. */
  readonly onlyLists?: boolean;
  readonly role: 'package' | 'script' | 'executable';
  readonly source: Source;
  /** With `file`, the download is the script or the program itself. A project tool's bytes tell what it is. */
  readonly format: 'tar' | 'zip' | 'file' | { readonly tool: string; readonly bin: ToolDownload['bin'] };
  /** Where the script or the program lies in the entry. A package names its own. */
  readonly file?: string;
  /** Where a path in the archive goes in the entry, or nothing to leave it out. */
  place(path: string): string | undefined;
}

/** A release's files lie in one top folder, whose name varies. */
export function withoutTopFolder(path: string): string {
  return path.replace(/^[^/]*\/?/, '');
}

export function formatOf({ pathname }: URL): 'tar' | 'zip' | 'file' {
  if (/\.(tgz|tar\.gz)$/i.test(pathname)) return 'tar';
  return /\.zip$/i.test(pathname) ? 'zip' : 'file';
}

/** One file to download, and what verifies it. */
export interface Source {
  /** For messages: `<package>@<version>`, or a file's name. */
  readonly label: string;
  readonly url: URL;
  readonly registry?: Registry | undefined;
  /** What the bytes must hash to. A pin on a single file inside them is checked after unpacking. */
  readonly expected?: Hash | undefined;
  /**
   * What verifies the file. `digest`: only a digest from the same server. `skipped`: the same, because the user
   * turned signatures off.
   */
  readonly proof: 'pin' | 'signature' | 'checksum' | 'digest' | 'skipped' | 'none';
  /**
   * Whether other projects may use the download too. Not if this project's own settings could have changed its
   * bytes.
   */
  readonly shareable: boolean;
  /** Known only if its metadata was fetched. */
  readonly isDeprecated?: boolean;
  /** Where else to look when `url` was a guess that missed. */
  readonly fallback?: () => Promise<URL>;
}

/**
 * Applies `COREPACK_ON_UNVERIFIED_DOWNLOAD` to a release, once, before any of its artifacts is downloaded.
 * `lacksPin` says that a hash could have been pinned for it and was not.
 */
export function applyDownloadPolicy(
  context: Context,
  id: string,
  sources: readonly Source[],
  lacksPin: boolean,
): void {
  const mode = context.settings.onUnverified;
  const weakest = sources.find(
    ({ proof }) => proof === 'digest' || proof === 'none' || (mode && proof === 'skipped'),
  );
  if (mode === 'ignore' || !(weakest || (lacksPin && mode?.startsWith('strict')))) return;

  const problem = weakest ? describe(weakest) : `${id} is not pinned by a hash`;
  const hint = lacksPin
    ? `Pin its hash: \`packbridge use ${id}\` writes one.`
    : 'Use a registry that serves signatures.';
  if (mode?.endsWith('error')) {
    const message = `${problem}, and COREPACK_ON_UNVERIFIED_DOWNLOAD=${mode} forbids an unverified download.`;
    throw new PackbridgeError('DOWNLOAD_UNVERIFIED', message, hint);
  }
  warn(context, `${problem}, so the download is unverified. ${hint}`);
}

function describe({ label, proof, registry }: Source): string {
  if (proof === 'none') return `${label} has neither a pinned hash nor a signature`;
  if (proof === 'skipped') return `COREPACK_INTEGRITY_KEYS turns off the signature check of ${label}`;
  return `${registry?.url} has no signature for ${label}, only a digest`;
}
