// Unpacks the download of a project tool: a tar or zip archive, or the program itself, compressed or not.

import { chmodSync, createReadStream } from 'node:fs';
import { join, posix } from 'node:path';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { PackbridgeError } from '../../base/error.js';
import { type FileFormat, FORMAT_HEAD_BYTES, formatOfBytes, looksRunnable } from '../../base/file-format.js';
import { fileSize, readHead } from '../../base/stat.js';
import type { ToolDownload } from '../../project/manifest/tool-declarations.js';
import { type Files, invalidArchive, saveFile, type Unpacking } from './file-writer.js';
import { untarPlain } from './untar.js';

interface UnpackedTool {
  readonly files: Files;
  /** The path of each command's program, below the folder. */
  readonly commands: Record<string, string>;
}

/** `program` is the name that the download gets if it is no archive. */
export async function unpackTool(
  path: string,
  unpacking: Unpacking,
  { name, bin, program }: { name: string; bin: ToolDownload['bin']; program: string },
): Promise<UnpackedTool> {
  const { label, folder, onlyLists } = unpacking;
  const outer = formatOfBytes(readHead(path, FORMAT_HEAD_BYTES));
  const content = (): AsyncIterable<Buffer> => decompressed(path, outer, label);
  const head = await headOf(content());
  const format = formatOfBytes(head);
  if (format === 'program') {
    const files = await saveFile(content(), folder, program);
    // Whoever writes a `bin` expects an archive.
    if (bin && !looksRunnable(head.subarray(0, FORMAT_HEAD_BYTES)))
      throw cannotUnpack(label, 'a file of an unknown format', outer);
    const commands = Object.fromEntries(
      Object.keys(bin ?? { [name]: '' }).map((command) => [command, program]),
    );
    return { files, commands };
  }
  if (format !== 'tar' && outer !== 'zip') throw cannotUnpack(label, format, outer);

  const files = await (format === 'tar'
    ? untarPlain(content(), unpacking)
    : (await import('./unzip.js')).unzip(path, unpacking));
  const isFile = (route: string): boolean =>
    onlyLists ? files.has(posix.normalize(route)) : fileSize(join(folder, route)) !== undefined;
  const missing = bin && Object.values(bin).find((route) => !isFile(route));
  if (!bin || missing) {
    const wanted = posix.basename(missing ?? name).replace(/\.exe$/, '');
    const alike = [...files.keys()].filter((route) => posix.basename(route).startsWith(wanted));
    throw new PackbridgeError(
      'ARCHIVE_INVALID',
      missing
        ? `${label} has no file ${missing}.`
        : `${label} is an archive, and ${name} has no "bin" for it.`,
      `Set "bin" to the program's path inside it. It has ${(alike.length > 0 ? alike : [...files.keys()]).slice(0, 5).join(', ')}.`,
    );
  }
  for (const route of onlyLists ? [] : Object.values(bin)) chmodSync(join(folder, route), 0o755);
  return { files, commands: bin };
}

async function* decompressed(path: string, format: FileFormat, label: string): AsyncGenerator<Buffer> {
  const file = createReadStream(path);
  try {
    if (format === 'xz') yield* (await import('./xz.js')).decompressXz(file, label);
    else yield* format === 'gzip' ? pipeline(file, createGunzip({ chunkSize: 512 * 1024 }), () => {}) : file;
  } catch (error) {
    throw error instanceof PackbridgeError ? error : invalidArchive(label, ` ${format}`, error);
  } finally {
    file.destroy();
  }
}

async function headOf(content: AsyncIterable<Buffer>): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const chunk of content) {
    head = Buffer.concat([head, chunk]);
    if (head.length >= FORMAT_HEAD_BYTES) break;
  }
  return head;
}

function cannotUnpack(label: string, format: string, outer: FileFormat): PackbridgeError {
  const what = format === outer || outer === 'program' ? format : `${format} inside ${outer}`;
  return /page|JSON|empty/.test(format)
    ? new PackbridgeError(
        'ARCHIVE_INVALID',
        `${label} gives ${what}, and not a program or an archive.`,
        'It may be a sign-in or error page. Use the address of the file itself.',
      )
    : new PackbridgeError(
        'ARCHIVE_INVALID',
        `${label} is ${what}, which packbridge cannot unpack.`,
        'Use a .tar.gz, .tar.xz, .tar, .zip or .gz, or the program itself.',
      );
}
