import { gzipSync } from 'node:zlib';
import { defaultUrl } from 'registry-url';
import { expect, test } from 'vitest';
import { createAuthority } from '../support/certificates.js';
import { startHttpProxy } from '../support/proxies.js';
import { startRegistry } from '../support/registry.js';
import { HOST } from '../support/releases.js';
import { createSandbox, OFFLINE, setUp } from '../support/sandbox.js';
import { closedAddress, serve } from '../support/server.js';

const base64 = (text) => Buffer.from(text).toString('base64');
const BASIC = `Basic ${base64('ann:p@ss:word')}`;

/** A registry under a sub-path that wants a login on every route. Any other address leads nowhere. */
async function privateRegistry(authorization) {
  const registry = await startRegistry({ prefix: '/repository/npm' });
  registry.authorization = authorization;
  for (const id of ['pnpm@10.1.0', 'yarn@4.1.0']) registry.publish(id);
  const box = createSandbox({
    env: { https_proxy: await closedAddress(), no_proxy: '127.0.0.1', COREPACK_NETWORK_RETRIES: '0' },
  });
  box.write('package.json', {});
  return { box, registry };
}

const SET_UPS = {
  COREPACK_NPM_TOKEN: [
    'Bearer t0k',
    ({ url }) => ({ env: { COREPACK_NPM_REGISTRY: `${url}/`, COREPACK_NPM_TOKEN: 't0k' } }),
  ],
  COREPACK_NPM_USERNAME: [
    BASIC,
    ({ url }) => ({
      env: { COREPACK_NPM_REGISTRY: url, COREPACK_NPM_USERNAME: 'ann', COREPACK_NPM_PASSWORD: 'p@ss:word' },
    }),
  ],
  'an empty password': [
    `Basic ${base64('ann:')}`,
    ({ url }) => ({
      env: { COREPACK_NPM_REGISTRY: url, COREPACK_NPM_USERNAME: 'ann', COREPACK_NPM_PASSWORD: '' },
    }),
  ],
  "the registry's URL": [
    BASIC,
    ({ url }) => ({ env: { COREPACK_NPM_REGISTRY: url.replace('//', '//ann:p%40ss:word@') } }),
  ],
  'npm_config_* in any case': [
    'Bearer t0k',
    ({ url, scope }) => ({ env: { NPM_CONFIG_REGISTRY: url, [`npm_config_${scope}:_authToken`]: 't0k' } }),
  ],
  "the user's .npmrc, with a variable": [
    'Bearer t0k',
    ({ url, scope }) => ({
      env: { T: 't0k' },
      files: { '../home/.npmrc': `registry=${url}\n${scope}:_authToken=\${T}\${UNSET?}` },
    }),
  ],
  'an .npmrc in UTF-16': [
    BASIC,
    ({ url, scope }) => ({
      files: {
        '../home/.npmrc': Buffer.from(
          `\uFEFFregistry = ${url}\r\n${scope}:_auth = "${BASIC.slice(6)}"\r\n`,
          'utf16le',
        ),
      },
    }),
  ],
  "the project's .npmrc": [
    BASIC,
    ({ url, scope }) => ({
      files: {
        '.npmrc': `registry=${url}\n${scope}:username=ann\n${scope}:_password=${base64('p@ss:word')}`,
      },
    }),
  ],
  "the project's registry and the user's token for it": [
    'Bearer t0k',
    ({ url, scope }) => ({
      files: { '.npmrc': `registry=${url}`, '../home/.npmrc': `${scope}:_authToken=t0k` },
    }),
  ],
  'the global npmrc, by the longest prefix': [
    'Bearer long',
    ({ url, scope, port }) => ({
      files: {
        '../global-npmrc': `registry=${url}\n//127.0.0.1:${port}/:_authToken=short\n${scope}:_authToken=long\n${scope}:_auth=x`,
      },
    }),
  ],
  "_auth with no host in the user's .npmrc": [
    BASIC,
    ({ url }) => ({
      files: { '../global-npmrc': `registry=${url}`, '../home/.npmrc': `_auth=${BASIC.slice(6)}` },
    }),
  ],
  npm_config_userconfig: [
    'Bearer t0k',
    ({ url, scope }) => ({
      env: { NPM_CONFIG_USERCONFIG: '../ci.npmrc' },
      files: { '../ci.npmrc': `registry=${url}\n${scope}:_authToken=t0k` },
    }),
  ],
  "pnpm's auth.ini": [
    'Bearer t0k',
    ({ url, scope }, box) => ({
      env: { XDG_CONFIG_HOME: box.path('../xdg'), npm_config_registry: url },
      files: { '../xdg/pnpm/auth.ini': `${scope}:_authToken=t0k` },
    }),
  ],
  "the project's .yarnrc.yml": [
    'Bearer t0k',
    ({ url }) => ({ yarn: true, files: { '.yarnrc.yml': `npmRegistryServer: "${url}"\nnpmAuthToken: t0k` } }),
  ],
  "npmRegistries in the user's .yarnrc.yml": [
    BASIC,
    ({ url, scope }) => ({
      yarn: true,
      files: {
        '../home/.yarnrc.yml': `npmRegistryServer: \${R:-${url}}\nnpmRegistries:\n  "${scope}":\n    npmAuthIdent: "ann:p@ss:word"`,
      },
    }),
  ],
  npmScopes: [
    'Bearer t0k',
    ({ url }) => ({
      yarn: true,
      files: {
        '../home/.yarnrc.yml': `npmScopes:\n  yarnpkg:\n    npmRegistryServer: ${url}\n    npmAuthToken: t0k`,
      },
    }),
  ],
  'a scope in .npmrc': [
    'Bearer t0k',
    ({ url, scope }) => ({
      yarn: true,
      files: {
        '../home/.npmrc': `registry=http://127.0.0.1:1\n@yarnpkg:registry=${url}\n${scope}:_authToken=t0k`,
      },
    }),
  ],
};

test.for(Object.keys(SET_UPS))('a registry and login are taken from %s', async (name) => {
  const [authorization, describe] = SET_UPS[name];
  const { box, registry } = await privateRegistry(authorization);
  const { env, files = {}, yarn } = describe(registry, box);
  for (const [path, content] of Object.entries(files)) box.write(path, content);
  expect(await box.ok(`packbridge ${yarn ? 'yarn@4' : 'pnpm@10'}`, { env })).toBe(
    yarn ? 'yarn@4.1.0' : 'pnpm@10.1.0',
  );
});

test("COREPACK_* beats npm_config_*, which beats the project's file, then the user's, then the global one", async () => {
  const box = createSandbox();
  const address = (name) => `http://127.0.0.1:1/${name}/`;
  const chosen = async (env) =>
    JSON.parse(await box.ok('packbridge info --json', { env })).settings.find(
      ({ name }) => name === 'registry',
    );
  for (const [name, path] of [
    ['global', '../global-npmrc'],
    ['user', '../home/.npmrc'],
    ['project', '.npmrc'],
  ]) {
    const origin = box.write(path, `registry=${address(name)}`);
    expect(await chosen()).toMatchObject({ value: address(name), origin });
  }
  expect((await chosen({ npm_config_registry: address('npm') })).value).toBe(address('npm'));
  expect(
    (await chosen({ npm_config_registry: address('npm'), COREPACK_NPM_REGISTRY: address('corepack') })).value,
  ).toBe(address('corepack'));
});

test('a refused login names where it came from, and no secret is printed', async () => {
  const { box, registry } = await privateRegistry('Bearer right');
  const env = { COREPACK_NPM_REGISTRY: registry.url, DEBUG: 'corepack' };
  expect((await box.run('packbridge pnpm', { env })).stderr).toContain(
    '401 Unauthorized, and no login was sent',
  );
  const npmrc = box.write('../home/.npmrc', `${registry.scope}:_authToken=hush`);
  const withLogin = {
    ...env,
    COREPACK_NPM_REGISTRY: registry.url.replace('//', '//ann:hush@'),
    COREPACK_NPM_TOKEN: 'hush',
  };
  expect((await box.run('packbridge pnpm', { env })).stderr).toContain(`to the login from ${npmrc}`);
  for (const command of ['pnpm', 'info', 'info --json', 'doctor']) {
    const { stdout, stderr } = await box.run(`packbridge ${command}`, { env: withLogin });
    expect(stdout + stderr).toContain(registry.url);
    expect(stdout + stderr).not.toContain('hush');
  }
});

test('a token with a line break never becomes a header', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  await box.fails('packbridge pnpm', 'SETTING_INVALID', {
    env: { COREPACK_NPM_TOKEN: 'a\r\nx-injected: 1' },
  });
  expect(registry.requests).toEqual([]);
});

test.for(['metadata', 'a redirect'])('another host that %s leads to gets no credentials', async (how) => {
  const { box, registry, published } = await setUp('pnpm@10.1.0');
  const storage = await serve((_, response) => response.end(published['pnpm@10.1.0'].bytes));
  registry.authorization = BASIC;
  if (how === 'metadata')
    registry.edit = ({ dist }) => Object.assign(dist, { tarball: `${storage.url}/blob` });
  else
    registry.intercept = ({ path, response }) =>
      path.endsWith('.tgz') && response.writeHead(302, { location: `${storage.url}/blob` }).end();
  expect(
    await box.ok('packbridge pnpm', {
      env: { COREPACK_NPM_USERNAME: 'ann', COREPACK_NPM_PASSWORD: 'p@ss:word' },
    }),
  ).toBe('pnpm@10.1.0');
  expect(storage.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
});

test.for([400, 404, 405])(
  'a registry that answers %i for /<name>/<version> works by its package document',
  async (status) => {
    const { box, registry } = await setUp('pnpm@10.1.0');
    registry.intercept = ({ path, response }) => path === '/pnpm/10.1.0' && response.writeHead(status).end();
    expect(await box.ok('packbridge pnpm@10.1.0')).toBe('pnpm@10.1.0');
  },
);

test("a mirror's links to the public registry are fetched from the mirror", async () => {
  const { box, registry } = await privateRegistry();
  registry.edit = ({ dist }) =>
    Object.assign(dist, { tarball: dist.tarball.replace(`${registry.url}/`, defaultUrl) });
  expect(await box.ok('packbridge pnpm', { env: { COREPACK_NPM_REGISTRY: registry.url } })).toBe(
    'pnpm@10.1.0',
  );
});

test('a pin needs no metadata, unless the tarball is not at the usual address', async () => {
  const { box, registry, published } = await setUp('yarn@4.1.0', 'pnpm@12.0.0', 'pnpm@10.1.0');
  for (const id of ['yarn@4.1.0', 'pnpm@12.0.0']) await box.ok(`packbridge ${published[id].pin()}`);
  expect(registry.paths().filter((path) => !path.endsWith('.tgz'))).toEqual([
    `/@pnpm/exe.${HOST}/12.0.0`,
    '/-/npm/v1/keys',
  ]);

  registry.edit = ({ dist }) => Object.assign(dist, { tarball: `${registry.url}/blobs/1` });
  registry.intercept = ({ path, response }) =>
    (path === '/blobs/1' && response.end(published['pnpm@10.1.0'].bytes)) ||
    (path.endsWith('.tgz') && response.writeHead(404).end());
  expect(await box.ok(`packbridge ${published['pnpm@10.1.0'].pin()}`)).toBe('pnpm@10.1.0');
});

test('gzipped metadata is read', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  registry.intercept = ({ path, body, response }) =>
    !path.endsWith('.tgz') && response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(body));
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
});

test('Yarn 2.4.3 comes from the package "yarn", and older 2.x from its own site', async () => {
  const { box, registry } = await setUp();
  registry.publishPackage('yarn', '2.4.3', { files: { 'bin/yarn.js': 'console.log("2.4.3")' } });
  expect(await box.ok('packbridge yarn@^2')).toBe('2.4.3');

  const authority = createAuthority();
  const site = await serve(
    (_, response) => response.end('console.log("2.2.2")'),
    authority.issue('repo.yarnpkg.com'),
  );
  const proxy = await startHttpProxy(site.port);
  const env = {
    https_proxy: proxy.url,
    npm_config_cafile: box.write('ca.pem', authority.ca),
    COREPACK_NPM_TOKEN: 't0k',
  };
  expect(
    await box.run('packbridge yarn@2.2.2', { env: { ...env, COREPACK_YARN_MIRROR: undefined } }),
  ).toMatchObject({
    stdout: '2.2.2\n',
    stderr: expect.stringContaining('unverified'),
  });
  expect(site.requests).toEqual([
    {
      path: '/2.2.2/packages/yarnpkg-cli/bin/yarn.js',
      headers: expect.not.objectContaining({ authorization: 'Bearer t0k' }),
    },
  ]);
});

test('a [section] in .npmrc is passed over', async () => {
  const { box, registry } = await privateRegistry();
  box.write('../home/.npmrc', `registry=${registry.url}\n[other]\nregistry=nonsense`);
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
});

test("a look-up that is forbidden says so in Corepack's words, and names the variable", async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  expect(await box.fails('packbridge pnpm@10', 'NETWORK_DISABLED', OFFLINE)).toMatch(
    /Network access disabled by the environment.*COREPACK_ENABLE_NETWORK=0/,
  );
  expect(registry.requests).toEqual([]);
});
