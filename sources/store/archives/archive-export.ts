import { createWriteStream } from 'node:fs';
import { basename, dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { Pack } from 'tar/pack';
import { makeFolder, remove, rename, temporaryName, writeFailure } from '../../base/files.js';
import { lstatOf, realPath } from '../../base/stat.js';
import type { Entry } from '../cache/entry.js';
import { isPythonCache } from '../inventory/verify.js';

/** Two empty blocks end a tar stream. */
const END_OF_ARCHIVE = 1024;

/** Writes entries as `<name>/<version>/`, the layout that Corepack packs and imports. */
export async function writeArchive(
  path: string,
  entries: readonly Entry[],
  signal?: AbortSignal,
): Promise<void> {
  const write = (file: string): Promise<void> =>
    pipeline(tarStream(entries), createGzip(), createWriteStream(file), { signal });
  const target = realPath(path);
  const temporary = temporaryName(target);
  try {
    // A device, a pipe, or a link to a file that is still to be made, cannot be replaced by a rename.
    if (lstatOf(target)?.isFile() === false) return await write(path);
    makeFolder(dirname(target));
    await write(temporary);
    rename(temporary, target);
  } catch (error) {
    throw writeFailure(path, error);
  } finally {
    if (lstatOf(temporary)) remove(temporary);
  }
}

/** The entries may lie in different cache roots, so each is packed by itself and the streams are joined. */
async function* tarStream(entries: readonly Entry[]): AsyncGenerator<Buffer> {
  // Corepack makes an archive's last entry the default, so the folder without a platform in its name goes last.
  const named = [...namesInArchive(entries)].sort(
    ([a], [b]) => Number(b.includes('+')) - Number(a.includes('+')),
  );
  for (const [name, { folder }] of named) {
    const pack = new Pack({
      cwd: folder,
      portable: true,
      strict: true,
      filter: (path) => !isPythonCache(path),
      onWriteEntry(item) {
        item.path = `${name}/${item.path.replace(/^\.(\/|$)/, '')}`;
        if (item.type === 'Link') item.linkpath = `${name}/${item.linkpath?.replace(/^\.\//, '')}`;
      },
    });
    let held = Buffer.alloc(0);
    for await (const chunk of pack.end('.')) {
      held = Buffer.concat([held, chunk]);
      if (held.length > END_OF_ARCHIVE) yield held.subarray(0, -END_OF_ARCHIVE);
      held = held.subarray(-END_OF_ARCHIVE);
    }
  }
  yield Buffer.alloc(END_OF_ARCHIVE);
}

/** In an archive, a release's first platform is `<version>`, and each further one `<version>+<platform>`. */
function namesInArchive(entries: readonly Entry[]): Map<string, Entry> {
  const named = new Map<string, Entry>();
  for (const entry of new Map(entries.map((candidate) => [candidate.folder, candidate])).values()) {
    const plain = `${entry.name}/${basename(entry.folder).replace(/\+.*/, '')}`;
    named.set(
      named.has(plain) ? `${plain}+${entry.marker.packbridge?.platform ?? process.platform}` : plain,
      entry,
    );
  }
  return named;
}
