import { expect, test } from 'vitest';
import { startHttpProxy, startSocksProxy } from '../support/proxies.js';
import { setUp } from '../support/sandbox.js';
import { closedAddress, serveFiles } from '../support/server.js';
import { authority, expectDownload, identity, secured } from '../support/tls-registry.js';

test('a client certificate is sent to the registry that it was given for', async () => {
  const { box, registry, cafile } = await secured({ ca: authority.ca, requestCert: true });
  box.write('../home/.npmrc', `cafile=${cafile}`);
  expect((await box.run('packbridge pnpm')).status).toBe(1);
  const [certfile, keyfile] = [
    box.write('../cert.pem', identity.cert),
    box.write('../key.pem', identity.key),
  ];
  box.write(
    '../home/.npmrc',
    `cafile=${cafile}\n${registry.scope}:certfile=${certfile}\n${registry.scope}:keyfile=${keyfile}`,
  );
  await expectDownload(box);
  box.remove(keyfile);
  expect(await box.fails('packbridge pnpm@9', 'SETTING_INVALID')).toContain(keyfile);
});

test.for(['https_proxy', 'HTTPS_PROXY', 'npm_config_https_proxy', 'npm_config_proxy', 'ALL_PROXY'])(
  '%s is used',
  async (name) => {
    const { box, registry, cafile, target } = await secured();
    const proxy = await startHttpProxy(registry.port);
    await expectDownload(box, { [name]: proxy.url, npm_config_cafile: cafile });
    expect([...new Set(proxy.targets)]).toEqual([target]);
  },
);

test('NO_PROXY and noproxy make exceptions by host, domain and port', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  const proxy = await startHttpProxy(registry.port);
  const isProxied = async (env) => {
    const { settings } = JSON.parse(
      await box.ok('packbridge info --json', { env: { http_proxy: proxy.url, ...env } }),
    );
    return settings.some(({ name }) => name === 'proxy');
  };
  const named = { COREPACK_NPM_REGISTRY: 'http://npm.corp.test:8080' };
  for (const list of ['*', 'corp.test', 'a.test, .corp.test', '*.CORP.test', 'npm.corp.test:8080'])
    expect(await isProxied({ ...named, NO_PROXY: list })).toBe(false);
  for (const list of ['', 'orp.test', 'corp.test:80'])
    expect(await isProxied({ ...named, no_proxy: list })).toBe(true);
  await expectDownload(box, { http_proxy: proxy.url, npm_config_noproxy: '127.0.0.1' });
  expect(proxy.targets).toEqual([]);
});

test('a proxy may itself use TLS and want a login, which the registry never sees', async () => {
  const { box, registry, cafile } = await secured();
  const proxy = await startHttpProxy(registry.port, {
    tls: identity,
    authorization: `Basic ${Buffer.from('ann:hu$h').toString('base64')}`,
  });
  const env = (login) => ({ https_proxy: proxy.url.replace('//', `//${login}@`), npm_config_cafile: cafile });
  const stderr = await box.fails('packbridge pnpm', 'PROXY_FAILED', { env: env('ann:mistaken') });
  expect(stderr).toMatch(/407.*\n.*https_proxy/);
  expect(stderr).not.toContain('mistaken');
  await expectDownload(box, env('ann:hu%24h'));
  expect(registry.requests.filter(({ headers }) => headers['proxy-authorization'])).toEqual([]);
});

test.for([
  ['127.0.0.1', false],
  ['localhost', 'localhost'],
])('a TLS proxy at %s is sent the server name %s', async ([host, serverName]) => {
  const { box, registry, cafile } = await secured();
  const proxy = await startHttpProxy(registry.port, { tls: authority.issue('localhost') });
  await expectDownload(box, { https_proxy: proxy.url.replace('127.0.0.1', host), npm_config_cafile: cafile });
  expect([...new Set(proxy.serverNames)]).toEqual([serverName]);
});

test.for([true, false])('plain HTTP goes through a proxy whether or not it tunnels (%s)', async (tunnels) => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  const proxy = await startHttpProxy(registry.port, { tunnels });
  await expectDownload(box, { HTTP_PROXY: proxy.url });
  expect(proxy.targets[0]).toContain(`127.0.0.1:${registry.port}`);
});

test('a SOCKS proxy works, with the private CA and the login', async () => {
  const { box, registry, cafile, target } = await secured();
  const socks = await startSocksProxy(registry.port);
  registry.authorization = 'Bearer t0k';
  const env = { https_proxy: `socks5://${socks.address}`, COREPACK_NPM_TOKEN: 't0k' };
  await box.fails('packbridge pnpm', 'TLS_FAILED', { env });
  await expectDownload(box, { ...env, npm_config_cafile: cafile });
  expect([...new Set(socks.targets)]).toEqual([target]);
});

test('a PAC script chooses the proxy', async () => {
  const { box, registry, cafile, target } = await secured();
  const proxy = await startHttpProxy(registry.port);
  const pac = await serveFiles({
    '/proxy.pac': `function FindProxyForURL() { return 'PROXY ${new URL(proxy.url).host}'; }`,
  });
  await expectDownload(box, { https_proxy: `pac+${pac.url}/proxy.pac`, npm_config_cafile: cafile });
  expect([...new Set(proxy.targets)]).toEqual([target]);
});

test('a proxy for plain HTTP is tried for HTTPS too, but its refusal is not the end', async () => {
  const { box, registry, cafile, target } = await secured();
  box.env.npm_config_cafile = cafile;
  const willing = await startHttpProxy(registry.port);
  await expectDownload(box, { http_proxy: willing.url });
  expect([...new Set(willing.targets)]).toEqual([target]);

  const refusing = await startHttpProxy(registry.port, { tunnels: false });
  await expectDownload(box, { http_proxy: refusing.url });
  await expectDownload(box, { HTTP_PROXY: await closedAddress() });
  registry.publish('yarn@4.1.0');
  expect(await box.ok('packbridge yarn@4.1.0', { env: { YARN_HTTP_PROXY: refusing.url } })).toBe(
    'yarn@4.1.0',
  );

  await box.fails('packbridge pnpm@9', 'PROXY_FAILED', { env: { https_proxy: refusing.url } });
  const unreachable = (await closedAddress()).replace('http', 'https');
  const env = { http_proxy: refusing.url, COREPACK_NPM_REGISTRY: unreachable };
  expect(await box.fails('packbridge pnpm@9', 'PROXY_FAILED', { env })).toContain('403');
});

test("Yarn's networkSettings give a proxy and a CA to the hosts that they name", async () => {
  const { box, registry, cafile, target } = await secured();
  registry.publish('yarn@4.1.0');
  const proxy = await startHttpProxy(registry.port);
  const forHosts = (pattern) => ({
    networkSettings: { [pattern]: { httpsProxy: proxy.url, httpsCaFilePath: cafile } },
  });
  box.write('../home/.yarnrc.yml', forHosts('*.corp.test'));
  await box.fails('packbridge yarn@4.1.0', 'TLS_FAILED');
  expect(proxy.targets).toEqual([]);
  box.write('../home/.yarnrc.yml', forHosts('127.0.0.1'));
  expect(await box.ok('packbridge yarn@4.1.0')).toBe('yarn@4.1.0');
  expect([...new Set(proxy.targets)]).toEqual([target]);
});

test.for(['http', 'socks5h'])(
  "audit's request goes through a proxy of the kind %s, with its body",
  async (kind) => {
    const { box, registry, cafile } = await secured();
    const proxy = await (kind === 'http' ? startHttpProxy : startSocksProxy)(registry.port);
    registry.advisories = {};
    box.pin('pnpm@10.1.0');
    const env = {
      HTTPS_PROXY: proxy.url ?? `${kind}://${proxy.address}`,
      npm_config_cafile: cafile,
      COREPACK_NPM_REGISTRY: registry.url,
    };
    await box.ok('packbridge audit', { env });
    expect([registry.audits, proxy.targets.length > 0]).toEqual([[{ pnpm: ['10.1.0'] }], true]);
  },
);
