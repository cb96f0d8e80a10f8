import { createCipheriv, createHash } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import { Header, Parser } from 'tar';

/** Packs `{ path: content }`. A value may instead be header fields, such as `{ type, linkpath }`. */
export function tarball(files, prefix = 'package/') {
  const blocks = Object.entries(files).flatMap(([path, value]) => {
    const { content = '', ...fields } =
      typeof value === 'string' || Buffer.isBuffer(value) ? { content: value } : value;
    const body = Buffer.from(content);
    return [
      header({ path: prefix + path, size: body.length, ...fields }),
      body,
      Buffer.alloc(-body.length & 511),
    ];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]));
}

export function header(fields) {
  const block = Buffer.alloc(512);
  new Header({ type: 'File', mode: 0o755, mtime: new Date(0), ...fields }).encode(block);
  return block;
}

/** The files in an archive, as `{ path: Buffer }`. */
export function untar(archive) {
  const files = {};
  const onReadEntry = (entry) => {
    const chunks = [];
    entry.on(
      'end',
      () => entry.type === 'File' && Object.assign(files, { [entry.path]: Buffer.concat(chunks) }),
    );
    entry.on('data', (chunk) => chunks.push(chunk));
  };
  new Parser({ onReadEntry }).end(gunzipSync(archive));
  return files;
}

export function digest(bytes, algorithm = 'sha512', encoding = 'hex') {
  return createHash(algorithm).update(bytes).digest(encoding);
}

/** Seeded bytes that do not compress. */
export function noise(size) {
  return createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(size));
}

/** A symlink, in place of a file's content. */
export const link = (linkpath) => ({ type: 'SymbolicLink', linkpath });
