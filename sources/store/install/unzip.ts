import { type Entry, openPromise, type ZipFile } from 'yauzl';
import { messageOf, PackbridgeError } from '../../base/error.js';
import {
  createFileWriter,
  type Files,
  type FileWriter,
  invalidArchive,
  isPathClash,
  type Unpacking,
  unsafe,
  unsupportedArchive,
} from './file-writer.js';

const TYPE_BITS = 0o170000;
const SYMLINK = 0o120000;
const LONGEST_LINK = 4096;
const METHODS: Readonly<Record<string, string>> = {
  9: 'Deflate64',
  12: 'bzip2',
  14: 'LZMA',
  93: 'Zstandard',
  95: 'xz',
};

/** Unpacks a zip file into an empty folder, hashing each file on the way. */
export async function unzip(path: string, unpacking: Unpacking): Promise<Files> {
  const writer = createFileWriter(unpacking);
  let zip: ZipFile | undefined;
  try {
    zip = await openPromise(path, { autoClose: false });
    for await (const entry of zip.eachEntry()) await add(writer, zip, entry);
    return writer.finish();
  } catch (error) {
    throw explain(error, unpacking.label);
  } finally {
    writer.close();
    // Windows cannot delete a file that is still open.
    if (zip) await new Promise((resolve) => zip?.once('close', resolve).close());
  }
}

/** The library stops a member that inflates to more than its stated size, so counting that size is enough. */
async function add(writer: FileWriter, zip: ZipFile, entry: Entry): Promise<void> {
  const { fileName, uncompressedSize } = entry;
  const mode = entry.externalFileAttributes >>> 16;
  writer.count(uncompressedSize);
  if (fileName.endsWith('/')) return;
  if ((mode & TYPE_BITS) === SYMLINK && uncompressedSize <= LONGEST_LINK) {
    const chunks = await (await zip.openReadStreamPromise(entry)).toArray();
    return writer.symlink(fileName, Buffer.concat(chunks).toString());
  }
  const file = writer.open(fileName, Boolean(mode & 0o111));
  if (!file) return;
  for await (const chunk of await zip.openReadStreamPromise(entry)) file.write(chunk);
  file.close();
}

function explain(error: unknown, label: string): unknown {
  const isFileSystems = error instanceof Error && 'syscall' in error && !isPathClash(error);
  if (error instanceof PackbridgeError || isFileSystems) return error;
  const [, method] = /^unsupported compression method: (\d+)/.exec(messageOf(error)) ?? [];
  if (method)
    return unsupportedArchive(
      label,
      `it is a zip compressed with ${METHODS[method] ?? `method ${method}`}, and not Deflate`,
    );
  const [, escaping] = /^(?:absolute|invalid relative) path: (.*)/.exec(messageOf(error)) ?? [];
  return escaping
    ? unsafe(label, `the path ${JSON.stringify(escaping)}, which leads outside its folder`)
    : invalidArchive(label, ' zip', error);
}
