import type { ToolDownload } from '../project/tool-declarations.js';
import type { Source } from './source.js';

/** One download, and what to keep of it. */
export interface Artifact {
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
