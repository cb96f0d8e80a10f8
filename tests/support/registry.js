import { generateKeyPairSync, sign } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import semver from 'semver';
import { packagesFor } from './releases.js';
import { serve } from './server.js';
import { digest, tarball } from './tarball.js';

export function signingKey(keyid, expires = null) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return {
    public: { keyid, expires, key: publicKey.export({ format: 'der', type: 'spki' }).toString('base64') },
    sign: (message) => ({ keyid, sig: sign('sha256', Buffer.from(message), privateKey).toString('base64') }),
  };
}

/**
 * An npm registry on loopback that signs what is published to it. A test makes it misbehave by setting
 * `authorization`, `edit` (of each release's metadata) or `intercept` (of any request), or clearing `key`.
 */
export async function startRegistry({ prefix = '', tls } = {}) {
  const packages = new Map();
  const registry = {
    key: signingKey('SHA256:test'),
    authorization: undefined,
    edit: () => {},
    intercept: () => false,
    /** By package, what the bulk endpoint has. Unset, it answers 405, as many mirrors do. */
    advisories: undefined,
    /** What was posted to that endpoint. */
    audits: [],
  };

  registry.publishPackage = (
    name,
    version,
    { manifest = {}, files = {}, bytes, time = '2020-01-01T00:00:00.000Z', tag },
  ) => {
    const document = { name, version, ...manifest };
    const release = {
      document,
      time,
      bytes: bytes ?? tarball({ 'package.json': JSON.stringify(document), ...files }),
    };
    if (!packages.has(name)) packages.set(name, { versions: new Map(), tags: {} });
    packages.get(name).versions.set(version, release);
    if (tag) packages.get(name).tags[tag] = version;
    return release;
  };

  /** Publishes a stand-in such as `pnpm@10.1.0`, and gives what a pin for it needs. */
  registry.publish = (id, { manifest, files, ...options } = {}) => {
    const [name, version] = id.split('@');
    const [main, ...builds] = packagesFor(name, version, options);
    const merged = { manifest: { ...main.manifest, ...manifest }, files: { ...main.files, ...files } };
    const release = registry.publishPackage(main.name, version, { ...options, ...merged });
    const { bytes } = release;
    const executables = builds.map((build) => ({
      name: build.name,
      ...registry.publishPackage(build.name, version, build),
    }));
    const covered = main.name === '@yarnpkg/cli-dist' ? merged.files['bin/yarn.js'] : bytes;
    const hash = (algorithm = 'sha512') => `${algorithm}.${digest(covered, algorithm)}`;
    return { release, bytes, executables, hash, pin: (algorithm) => `${id}+${hash(algorithm)}` };
  };

  const describe = (name, version, route) => {
    const { document, bytes } = packages.get(name).versions.get(version);
    const integrity = `sha512-${digest(bytes, 'sha512', 'base64')}`;
    const signatures = registry.key && [registry.key.sign(`${name}@${version}:${integrity}`)];
    const address = `${registry.url}/${name}/-/${name.replace(/.*\//, '')}-${version}.tgz`;
    const metadata = {
      ...document,
      dist: { tarball: address, shasum: digest(bytes, 'sha1'), integrity, signatures },
    };
    registry.edit(metadata, route);
    return metadata;
  };

  const answer = (path, accept = '') => {
    if (path === '/-/npm/v1/keys') return registry.key && { keys: [registry.key.public] };
    const [, name, file, wanted] =
      /^\/((?:@[^/]+\/)?[^/]+)(?:\/-\/.*?-(\d+\.\d.*)\.tgz|\/([^/]+))?$/.exec(path) ?? [];
    if (!packages.has(name)) return undefined;
    const { versions, tags } = packages.get(name);
    if (file) return versions.get(file)?.bytes;
    const allTags = { latest: semver.maxSatisfying([...versions.keys()], '*'), ...tags };
    const version = allTags[wanted] ?? wanted;
    if (wanted) return versions.has(version) ? describe(name, version, 'version') : undefined;
    const each = (make) =>
      Object.fromEntries([...versions].map(([key, release]) => [key, make(key, release)]));
    const time = accept.includes('install-v1') ? undefined : each((_, release) => release.time);
    return { name, 'dist-tags': allTags, versions: each((key) => describe(name, key, 'package')), time };
  };

  const answerAudit = async (request, response) => {
    const asked = JSON.parse(gunzipSync(await buffer(request)));
    registry.audits.push(asked);
    const concerns = (name, { vulnerable_versions: range = '*' }) =>
      asked[name]?.some((version) => semver.satisfies(version, range));
    const found = Object.entries(registry.advisories).map(([name, all]) => [
      name,
      all.filter((one) => concerns(name, one)),
    ]);
    response.writeHead(200, { 'content-type': 'application/json' });
    response.end(JSON.stringify(Object.fromEntries(found.filter(([, some]) => some.length > 0))));
  };

  const server = await serve((request, response) => {
    const whole = decodeURIComponent(request.url);
    const path = whole.startsWith(`${prefix}/`) ? whole.slice(prefix.length) : '';
    if (registry.authorization && request.headers.authorization !== registry.authorization)
      return response.writeHead(401).end();
    const found = answer(path, request.headers.accept);
    const body = found && (Buffer.isBuffer(found) ? found : Buffer.from(JSON.stringify(found)));
    if (registry.intercept({ path, body, request, response })) return undefined;
    if (request.method === 'POST')
      return registry.advisories && path === '/-/npm/v1/security/advisories/bulk'
        ? answerAudit(request, response)
        : response.writeHead(405).end();
    return body
      ? response.writeHead(200, { 'content-length': body.length }).end(body)
      : response.writeHead(404).end('{}');
  }, tls);

  const paths = () => server.requests.map(({ path }) => path);
  return Object.assign(registry, server, {
    url: server.url + prefix,
    /** How `.npmrc` names it before a login key. */
    scope: `//127.0.0.1:${server.port}${prefix}/`,
    paths,
    downloads: () => paths().filter((path) => path.endsWith('.tgz')),
    keys: () => JSON.stringify({ npm: [registry.key.public] }),
  });
}
