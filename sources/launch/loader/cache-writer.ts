import { accessSync, appendFileSync, constants, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { evictToFit } from '../../base/eviction.js';
import { makeFolder, viaTemporaryFile } from '../../base/files.js';
import { FORMAT, PREFIX_BYTES } from './cache-file.js';

const MOST_CODE = { files: 64, bytes: 128 * 1024 * 1024 };

interface Content<Header> {
  readonly header: Header;
  readonly attachment?: Uint8Array | undefined;
  readonly data: Buffer;
}

/** `produce` is the costly step, and is not called if the folder is read-only. */
export function writeCache<Header>(path: string, produce: () => Content<Header>): void {
  if (!canWriteCache(dirname(path))) return;
  try {
    const { header, attachment = new Uint8Array(), data } = produce();
    const head = Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), attachment]);
    const prefix = Buffer.alloc(PREFIX_BYTES);
    prefix.writeUInt32LE(head.length, 0);
    prefix.writeUInt32LE(crc32(head, FORMAT), 4);
    prefix.writeUInt32LE(crc32(data), 8);
    viaTemporaryFile(path, (temporary) => {
      writeFileSync(temporary, Buffer.concat([prefix, head]));
      appendFileSync(temporary, data);
    });
    evictToFit([dirname(path)], MOST_CODE, ({ mtimeMs }) => mtimeMs);
  } catch {
    // The manager's result stands whether or not the next run is faster.
  }
}

export function canWriteCache(folder: string): boolean {
  try {
    makeFolder(folder);
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
