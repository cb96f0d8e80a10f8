import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { connectionFailure } from '../../sources/download/network/failures.ts';
import { setUp } from '../support/sandbox.js';
import { closedAddress } from '../support/server.js';
import { header, link, tarball } from '../support/tarball.js';

const MIB = 1024 * 1024;

test('a stall, a refused connection and a login page each name the URL, the cause and a setting', async () => {
  const { box, registry } = await setUp();
  const env = { COREPACK_NETWORK_TIMEOUT: '300', COREPACK_NETWORK_RETRIES: '0' };
  registry.intercept = () => true;
  expect(await box.fails('packbridge pnpm', 'NETWORK_TIMEOUT', { env })).toMatch(
    /\/pnpm sent nothing.*\n.*COREPACK_NETWORK_TIMEOUT/,
  );
  registry.intercept = ({ response }) => response.end('<html>Sign in</html>');
  expect(await box.fails('packbridge pnpm', 'RESPONSE_INVALID')).toMatch(
    /\/pnpm .*web page.*\n.*COREPACK_NPM_REGISTRY/,
  );
  const closed = { ...env, COREPACK_NPM_REGISTRY: await closedAddress() };
  expect(await box.fails('packbridge pnpm', 'NETWORK_FAILED', { env: closed })).toMatch(
    /\/pnpm failed.*ECONNREFUSED.*\n.*COREPACK_NPM_REGISTRY/,
  );
});

test('a name that DNS does not know is named', () => {
  // A real look-up would leave the machine.
  const error = Object.assign(new Error('getaddrinfo ENOTFOUND mirror.test'), { code: 'ENOTFOUND' });
  const failure = connectionFailure({ url: new URL('https://ann:hush@mirror.test/pnpm') }, error);
  expect(failure).toMatchObject({
    code: 'DNS_FAILED',
    message:
      'Error when performing the request: DNS has no address for mirror.test (ENOTFOUND), so https://mirror.test/pnpm cannot be fetched.',
  });
});

const announcing =
  (size) =>
  ({ response }) =>
    response.writeHead(200, { 'content-length': size }).write('x');

test.for([
  ['a download', /\.tgz$/, '1024 MiB', announcing(1025 * MIB)],
  ['metadata', /pnpm$/, '128 MiB', announcing(129 * MIB)],
  [
    'gzipped metadata',
    /pnpm$/,
    '128 MiB',
    ({ response }) =>
      response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(Buffer.alloc(129 * MIB))),
  ],
  [
    'unpacked files',
    /\.tgz$/,
    '2048 MiB',
    ({ response }) =>
      response.write(
        gzipSync(Buffer.concat([header({ path: 'package/x', size: 2049 * MIB }), Buffer.alloc(MIB)])),
      ),
  ],
  [
    'entries',
    /\.tgz$/,
    '100000 entries',
    ({ response }) =>
      response.write(
        gzipSync(
          Buffer.concat(Array(110_000).fill(header({ path: 'package/d', type: 'Directory', size: 0 }))),
        ),
      ),
  ],
  [
    'redirects',
    /pnpm$/,
    '10 redirects',
    ({ response }) => response.writeHead(302, { location: '/pnpm' }).end(),
  ],
])('past the limit on %s, the refusal does not wait for the rest', async ([, route, limit, answer]) => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  registry.intercept = (exchange) => route.test(exchange.path) && [answer(exchange)];
  // The rest never comes, so a call that waited for it would outlast the test.
  const patient = { env: { COREPACK_NETWORK_TIMEOUT: '3600000' } };
  expect(await box.fails('packbridge pnpm', 'LIMIT_EXCEEDED', patient)).toContain(limit);
  expect(box.cached()).toEqual([]);
});

test.for([
  ['a path that climbs out', { files: { '../../../../escaped': 'x' } }],
  ['a path with backslashes', { files: { '..\\..\\escaped': 'x' } }],
  ['an absolute path', { bytes: tarball({ '/escaped': 'x' }, '') }],
  ['a link out', { files: { out: link('../../..') } }],
  ['an absolute link', { files: { out: link('/') } }],
  ['a link below a link', { files: { here: link('.'), 'here/out': link('..') } }],
  ['a link that leaves by way of another', { files: { 'a/up': link('..'), out: link('a/up/..') } }],
  ['a hard link out', { files: { out: { type: 'Link', linkpath: 'package/../../escaped' } } }],
  ['a bin that climbs out', { manifest: { bin: { pnpm: '../../escaped.js' } } }],
])('a release with %s is refused', async ([, release]) => {
  const { box, registry } = await setUp();
  registry.publish('pnpm@10.1.0', release);
  await box.fails('packbridge pnpm', 'ARCHIVE_UNSAFE');
  expect(box.cached()).toEqual([]);
  expect(box.list(box.cache)).toEqual(['v1']);
});

test('links that stay inside a release are kept, and a marker that it brings is not believed', async () => {
  const { box, registry } = await setUp();
  const files = {
    'bin/alias.cjs': link('pnpm.cjs'),
    copy: { type: 'Link', linkpath: 'package/bin/pnpm.cjs' },
    '.corepack': link('dist/pnpm.cjs'),
  };
  registry.publish('pnpm@10.1.0', { files, manifest: { bin: { pnpm: 'bin/alias.cjs' } } });
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
  await box.ok('packbridge cache verify');
});

test('a version from the registry that would leave the cache is never used', async () => {
  const { box, registry } = await setUp();
  const document = { 'dist-tags': { latest: '../../escaped' }, versions: { '../../escaped': {} } };
  registry.intercept = ({ response }) => response.end(JSON.stringify(document));
  for (const spec of ['pnpm', 'pnpm@latest', 'pnpm@*'])
    await box.fails(`packbridge ${spec}`, 'VERSION_NOT_FOUND');
});
