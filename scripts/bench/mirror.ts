import { createHash } from 'node:crypto';
import { createReadStream, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { realPackage } from '../real-packages.js';

export interface Mirror {
  readonly url: string;
  /** Serves a tarball in place of the real one. */
  substitute(id: string, tarball: string): void;
  close(): void;
}

/** Real packages on loopback, so that a first run measures the tools and not the day's network. */
export async function startMirror(ids: readonly string[]): Promise<Mirror> {
  const tarballs = new Map<string, string>();
  const documents = new Map<string, object>([['/-/npm/v1/security/advisories/bulk', {}]]);
  const server = createServer((request, response) => {
    const path = decodeURIComponent(request.url ?? '');
    const tarball = tarballs.get(path);
    if (tarball)
      createReadStream(tarball).pipe(response.writeHead(200, { 'content-length': statSync(tarball).size }));
    else response.writeHead(documents.has(path) ? 200 : 404).end(JSON.stringify(documents.get(path) ?? {}));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  const versionsByName = new Map<string, Record<string, object>>();
  const substitute = (id: string, tarball: string): void => {
    const manifest = JSON.parse(readFileSync(join(realPackage(id).folder, 'package.json'), 'utf8'));
    const [name = '', version = ''] = id.split(/(?<!^)@/);
    const path = `/${name}/-/${name.replace(/.*\//, '')}-${version}.tgz`;
    const integrity = `sha512-${createHash('sha512').update(readFileSync(tarball)).digest('base64')}`;
    const release = { ...manifest, version, dist: { tarball: url + path, integrity } };
    const versions = { ...versionsByName.get(name), [version]: release };
    versionsByName.set(name, versions);
    tarballs.set(path, tarball);
    documents
      .set(`/${name}/${version}`, release)
      .set(`/${name}`, { name, 'dist-tags': { latest: version }, versions });
  };
  for (const id of ids) substitute(id, realPackage(id).tarball);
  return { url, substitute, close: () => server.close() };
}
