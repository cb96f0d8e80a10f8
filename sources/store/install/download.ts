import { mkdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { hasCode, PackbridgeError } from '../../base/error.js';
import { remove } from '../../base/files.js';
import { ALGORITHMS, type Digests, hashMismatch } from '../../base/hash.js';
import { createHasher } from '../../base/hasher.js';
import { type JsonObject, parseObject } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import { statOf } from '../../base/stat.js';
import { markTransient } from '../../download/network/failures.js';
import type { Network } from '../../download/network/network.js';
import { type Response, request } from '../../download/network/request.js';
import type { Artifact } from '../../download/registry/artifact.js';
import { type Files, saveFile } from './file-writer.js';
import { unpackTool } from './unpack-tool.js';
import { untar } from './untar.js';

export interface Downloaded {
  readonly artifact: Artifact;
  readonly folder: string;
  readonly files: Files;
  /** Of the script for a script, and otherwise of the download. */
  readonly digests: Digests;
  /** A project tool's programs, by command. */
  readonly commands?: Readonly<Record<string, string>>;
  /** The `package.json` that came with a script. */
  readonly manifest: JsonObject | undefined;
}

export interface Transfer {
  readonly signal: AbortSignal;
  onProgress(received: number, total: number | undefined): void;
}

/** Downloads one artifact into a folder of its own, hashing and unpacking as the bytes arrive. */
export async function downloadArtifact(
  network: Network,
  artifact: Artifact,
  folder: string,
  transfer: Transfer,
): Promise<Downloaded> {
  const { url, registry, fallback } = artifact.source;
  const from = (address: URL): Promise<Downloaded> =>
    request(
      network,
      { url: address, registry, maxBytes: LIMITS.downloadBytes, signal: transfer.signal },
      (response) => receive(artifact, address, folder, response, transfer),
    );
  try {
    return await from(url);
  } catch (error) {
    const listed =
      hasCode(error, 'NOT_FOUND', 'HTTP_ERROR', 'AUTH_FAILED', 'HASH_MISMATCH') &&
      (await listedAddress(fallback, error));
    if (!listed || listed.href === url.href) throw error;
    return from(listed);
  }
}

/** Where the metadata says the tarball is. Its verdict replaces the guess's only when that was "not found". */
async function listedAddress(
  fallback: Artifact['source']['fallback'],
  miss: PackbridgeError,
): Promise<URL | undefined> {
  try {
    // A registry that lacks the route may answer with a page, which shows as a mismatch that is no archive.
    return miss.code === 'HASH_MISMATCH' && !miss.cause ? undefined : await fallback?.();
  } catch (error) {
    throw miss.code === 'NOT_FOUND' || hasCode(error, 'RESPONSE_INVALID') ? error : miss;
  }
}

async function receive(
  artifact: Artifact,
  url: URL,
  folder: string,
  response: Response,
  transfer: Transfer,
): Promise<Downloaded> {
  const { role, source, format, file, place } = artifact;
  remove(folder);
  mkdirSync(folder);
  const hasher = createHasher(role === 'package' ? ALGORITHMS : [source.expected?.algorithm ?? 'sha512']);
  const chunks = (async function* (): AsyncGenerator<Buffer> {
    let received = 0;
    for await (const chunk of response.body) {
      hasher.update(chunk);
      received += chunk.length;
      transfer.onProgress(received, response.size);
      yield chunk;
    }
  })();

  // The unpacker only borrows the stream: after a broken archive the rest is still hashed, for the error.
  const lent = { [Symbol.asyncIterator]: () => ({ next: () => chunks.next() }) };
  const unpacking = { label: url.href, folder, place, onlyLists: artifact.onlyLists };
  // A zip file's index is at its end, and a tool may be anything. Those are saved, and unpacked once they have passed the check.
  const archive = `${folder}.download`;
  const saving =
    format === 'tar'
      ? untar(lent, unpacking)
      : format === 'file'
        ? saveFile(lent, folder, file ?? '')
        : saveFile(lent, dirname(archive), basename(archive));
  const saved = await saving.catch((error) =>
    hasCode(error, 'ARCHIVE_INVALID') ? error : Promise.reject(error),
  );
  while (!(await chunks.next()).done);

  const digests = hasher.finish();
  const hint =
    source.proof === 'pin'
      ? 'Check the pinned hash. If it is right, the file was damaged or altered. Nothing was cached.'
      : 'The file fails the integrity check against its published checksum: it was damaged or altered. Nothing was cached.';
  const mismatch = source.expected && hashMismatch(url.href, source.expected, digests, hint);
  if (saved instanceof PackbridgeError) {
    throw markTransient(
      mismatch ? new PackbridgeError(mismatch.code, mismatch.message, mismatch.hint, saved) : saved,
    );
  }
  if (mismatch) throw mismatch;
  if (typeof format === 'object') {
    const tool = { name: format.tool, bin: format.bin, program: file ?? '' };
    return {
      artifact,
      folder,
      digests,
      manifest: undefined,
      ...(await unpackTool(archive, unpacking, tool)),
    };
  }
  const files = format === 'zip' ? await (await import('./unzip.js')).unzip(archive, unpacking) : saved;
  if (file && !statOf(join(folder, file))?.isFile()) {
    throw new PackbridgeError(
      'ARCHIVE_INVALID',
      `${url} has no file ${file}.`,
      'Choose another version, or correct the path that names the file.',
    );
  }
  if (role !== 'script' || !file) return { artifact, folder, files, digests, manifest: undefined };

  const scriptHasher = createHasher(ALGORITHMS);
  scriptHasher.update(readFileSync(join(folder, file)));
  const manifest = files.has('package.json')
    ? parseObject(readFileSync(join(folder, 'package.json'), 'utf8'))
    : undefined;
  return { artifact, folder, files, digests: scriptHasher.finish(), manifest };
}
