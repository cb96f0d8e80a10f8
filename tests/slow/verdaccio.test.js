import { runServer } from 'verdaccio';
import { expect, test } from 'vitest';
import { packagesFor } from '../support/releases.js';
import { createSandbox } from '../support/sandbox.js';
import { listen } from '../support/server.js';
import { digest, tarball } from '../support/tarball.js';

async function put(url, body, token) {
  const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(url, { method: 'PUT', headers, body: JSON.stringify(body) });
  expect(response.status).toBe(201);
  return response.json();
}

async function publish(url, token, id) {
  const [manager, version] = id.split('@');
  for (const { name, manifest, files } of packagesFor(manager, version)) {
    const bytes = tarball({ 'package.json': JSON.stringify({ name, version, ...manifest }), ...files });
    const file = `${name}-${version}.tgz`;
    const dist = {
      tarball: `${url}/${name}/-/${file}`,
      shasum: digest(bytes, 'sha1'),
      integrity: `sha512-${digest(bytes, 'sha512', 'base64')}`,
    };
    const versions = { [version]: { name, version, ...manifest, dist } };
    const _attachments = {
      [file]: {
        content_type: 'application/octet-stream',
        data: bytes.toString('base64'),
        length: bytes.length,
      },
    };
    await put(
      `${url}/${name.replace('/', '%2f')}`,
      { name, 'dist-tags': { latest: version }, versions, _attachments },
      token,
    );
  }
}

test('Verdaccio, with a login required, serves every kind of release to someone whose npm is set up', async () => {
  const box = createSandbox();
  const server = await runServer({
    self_path: box.root,
    storage: `${box.root}/storage`,
    auth: { htpasswd: { file: `${box.root}/htpasswd` } },
    packages: { '**': { access: '$authenticated', publish: '$authenticated' } },
    log: { type: 'stdout', format: 'json', level: 'fatal' },
  });
  const host = `127.0.0.1:${await listen(server)}`;
  const { token } = await put(`http://${host}/-/user/org.couchdb.user:ann`, {
    name: 'ann',
    password: 'password',
  });
  for (const id of ['pnpm@10.1.0', 'pnpm@12.0.0', 'yarn@4.1.0']) await publish(`http://${host}`, token, id);

  box.write('../home/.npmrc', `registry=http://${host}`);
  await box.fails('packbridge pnpm@10.1.0', 'AUTH_FAILED');
  box.write('../home/.npmrc', `registry=http://${host}\n//${host}/:_authToken=${token}`);
  expect(await box.ok('packbridge pnpm@10.1.0')).toBe('pnpm@10.1.0');
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@12.0.0');

  await box.ok('packbridge use yarn@4 --no-install');
  await box.ok('packbridge cache clean');
  box.write('../home/.npmrc', `registry=http://${host}`);
  expect(
    await box.ok('packbridge yarn', {
      env: { COREPACK_NPM_USERNAME: 'ann', COREPACK_NPM_PASSWORD: 'password' },
    }),
  ).toBe('yarn@4.1.0');
});
