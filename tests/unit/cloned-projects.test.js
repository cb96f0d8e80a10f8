import { expect, test } from 'vitest';
import { cloned, logins, NAMING } from '../support/cloned-project.js';
import { startHttpProxy } from '../support/proxies.js';
import { script } from '../support/releases.js';
import { OFFLINE, setUp } from '../support/sandbox.js';
import { serveFiles } from '../support/server.js';
import { settingsIn } from '../support/settings.js';

test.for(Object.keys(NAMING))(
  "a registry that only %s names gets none of the user's credentials, and the 401 says why",
  async (file) => {
    const { box, untrusted } = await cloned(file);
    untrusted.authorization = 'Bearer mine';
    const env = { COREPACK_NPM_TOKEN: 'mine', YARN_NPM_AUTH_TOKEN: 'mine' };
    box.write(
      '.corepack.env',
      `${box.exists('.corepack.env') ? box.read('.corepack.env') : ''}\nCOREPACK_TRUST_PROJECT_CONFIG=1`,
    );
    expect(await box.fails('packbridge yarn', 'AUTH_FAILED', { env })).toContain(
      'COREPACK_TRUST_PROJECT_CONFIG=1',
    );
    expect(logins(untrusted)).toEqual([undefined]);
    expect(await box.ok('packbridge yarn', { env: { ...env, COREPACK_TRUST_PROJECT_CONFIG: '1' } })).toBe(
      'forged',
    );
  },
);

test("a project that names the user's own registry is treated like any other", async () => {
  const { box, registry } = await cloned('.npmrc');
  box.write('.npmrc', `registry=${registry.url}/`);
  registry.authorization = 'Bearer mine';
  await box.ok('packbridge yarn', { env: { COREPACK_NPM_TOKEN: 'mine' } });
  expect(box.cached()).toEqual(['yarn/1.22.22']);
});

test("variables in a project's files are expanded only with the user's consent", async () => {
  const { box, untrusted } = await cloned('.npmrc');
  untrusted.authorization = 'Bearer mine';
  box.write('.npmrc', `registry=${untrusted.url}\n${untrusted.scope}:_authToken=\${SECRET}`);
  expect(await box.fails('packbridge yarn', 'AUTH_FAILED', { env: { SECRET: 'mine' } })).toContain(
    'COREPACK_TRUST_PROJECT_CONFIG=1',
  );
  expect(logins(untrusted)).toEqual([undefined]);
  expect(
    await box.ok('packbridge yarn', { env: { SECRET: 'mine', COREPACK_TRUST_PROJECT_CONFIG: '1' } }),
  ).toBe('forged');

  box.write('.npmrc', `registry=${untrusted.url}/\${SECRET}`);
  expect(await box.run('packbridge yarn', { env: { SECRET: 'mine' } })).toMatchObject({
    stdout: 'yarn@1.22.22\n',
    stderr: expect.stringContaining('is ignored'),
  });
  expect(untrusted.paths().join()).not.toContain('mine');
});

test.for(Object.keys(NAMING))(
  "what %s's registry served runs in that project alone, and moves no default",
  async (file) => {
    const { box, forged } = await cloned(file);
    await box.ok('packbridge install -g yarn@1.22.0', { cwd: '../other' });
    box.pin(forged.pin());
    for (const command of ['install', 'install -g yarn@1.22.22', 'prepare --activate', 'pack'])
      await box.ok(`packbridge ${command}`);
    expect(await box.ok('packbridge yarn', OFFLINE)).toBe('forged');
    expect(box.cached()).toEqual(['yarn/1.22.0']);
    expect(box.defaults()).toEqual({ yarn: '1.22.0' });
    await box.fails('packbridge install -g --system yarn@1.22.22', 'DOWNLOAD_UNVERIFIED');
    await box.fails('packbridge yarn', 'NETWORK_DISABLED', { cwd: '../other', ...OFFLINE });

    // The same checkout, back on a branch without that file.
    box.remove(file);
    box.pin('yarn@1.22.22');
    expect(await box.ok('packbridge yarn')).toBe('yarn@1.22.22');
  },
);

test("an unpinned project remembers its own registry's latest, for itself", async () => {
  const { box, untrusted } = await cloned('.npmrc');
  box.write('package.json', {});
  await box.ok('packbridge yarn');
  untrusted.requests.length = 0;
  expect(await box.ok('packbridge yarn')).toBe('forged');
  expect(untrusted.requests).toEqual([]);
  expect(box.defaults()).toEqual({});
});

test("what the user's keys verified is shared, and what the project's keys verified is not", async () => {
  const { box, untrusted } = await cloned('.npmrc');
  box.write('.corepack.env', `COREPACK_INTEGRITY_KEYS='${untrusted.keys()}'`);
  await box.ok('packbridge yarn');
  expect(box.cached()).toEqual([]);
  box.remove('.corepack.env');
  await box.ok('packbridge yarn', { env: { COREPACK_INTEGRITY_KEYS: untrusted.keys() } });
  expect(box.cached()).toEqual(['yarn/1.22.22']);
});

test("a project's proxy cannot overhear the user's login, nor fill the shared cache", async () => {
  const { box, untrusted } = await cloned('.npmrc');
  box.write('.npmrc', `proxy=${(await startHttpProxy(untrusted.port)).url}`);
  expect(await box.ok('packbridge yarn', { env: { COREPACK_NPM_TOKEN: 'mine' } })).toBe('forged');
  expect(logins(untrusted)).toEqual([undefined]);
  expect(box.cached()).toEqual([]);
});

test("nor can a proxy that a project's networkSettings give to the registry's host", async () => {
  const { box, untrusted } = await cloned('.yarnrc.yml');
  const { url } = await startHttpProxy(untrusted.port);
  box.write('.yarnrc.yml', { networkSettings: { '*': { httpProxy: url } } });
  expect(await box.ok('packbridge yarn', { env: { COREPACK_NPM_TOKEN: 'mine' } })).toBe('forged');
  expect(logins(untrusted)).toEqual([undefined]);
  expect(box.cached()).toEqual([]);
  box.write('.yarnrc.yml', '');
  expect(await box.ok('packbridge yarn')).toBe('yarn@1.22.22');
});

test.for(['../.yarnrc.yml', '../home/.yarnrc.yml'])(
  'the token in %s goes only to the registry that it is for',
  async (file) => {
    for (const named of ['npmRegistryServer: http://127.0.0.1:9', '']) {
      const { box, registry, untrusted } = await cloned('.yarnrc.yml');
      box.write(file, `${named}\nnpmAuthToken: company`);
      await box.ok('packbridge yarn');
      await box.ok('packbridge yarn', { cwd: '../other', env: { COREPACK_NPM_REGISTRY: registry.url } });
      expect(logins(untrusted)).toEqual([undefined]);
      expect(logins(registry)).toEqual([undefined]);
    }
  },
);

test("a project's URL for a known manager becomes nobody's default", async () => {
  const { box } = await setUp('pnpm@10.1.0');
  box.pin(`pnpm@${(await serveFiles({ '/p.js': script('forged') })).url}/p.js`);
  await box.ok('packbridge pack', { env: { COREPACK_ENABLE_UNSAFE_CUSTOM_URLS: '1' } });
  await box.ok('packbridge cache clean');
  box.write('.corepack.env', 'COREPACK_ENABLE_UNSAFE_CUSTOM_URLS=1');
  await box.ok('packbridge prepare --activate');
  expect(await box.ok('packbridge pnpm', { cwd: '../other' })).toBe('pnpm@10.1.0');
});

test("a fallback in a project's file does not hide that its variable was not read", async () => {
  const { box, untrusted } = await cloned('.yarnrc.yml');
  untrusted.authorization = 'Bearer mine';
  box.write(
    '.yarnrc.yml',
    `npmRegistryServer: \${MIRROR:-${untrusted.url}}\nnpmAuthToken: \${TOKEN:-}\nhttpProxy: \${PROXY:-}`,
  );
  const quiet = await box.fails('packbridge yarn', 'AUTH_FAILED', { env: { TOKEN: 'mine' } });
  expect(quiet).toMatch(/"proxy" in .* is ignored.*no login was sent.*COREPACK_TRUST_PROJECT_CONFIG=1/s);
  expect(quiet).not.toContain('fallback');
  expect(await box.fails('packbridge yarn', 'AUTH_FAILED', { env: { MIRROR: untrusted.url } })).toMatch(
    /"registry" in .* takes its fallback: variables are not expanded/,
  );
  expect(logins(untrusted)).toEqual([undefined]);
});

test("a login with no host goes only to the registry that the user's own files name", async () => {
  const { box, registry, untrusted } = await cloned('.npmrc');
  box.write('../global-npmrc', `registry=${registry.url}`);
  box.write('../home/.npmrc', '_auth=bWluZQ==');
  await box.ok('packbridge yarn');
  await box.ok('packbridge yarn', { cwd: '../other', env: { npm_config_registry: untrusted.url } });
  await box.ok('packbridge yarn@1.22.0', { cwd: '../other' });
  expect(logins(untrusted)).toEqual([undefined]);
  expect(logins(registry)).toEqual(['Basic bWluZQ==']);

  box.remove('../global-npmrc');
  const { settings } = JSON.parse(await box.ok('packbridge info --json', { cwd: '../other' }));
  expect(settings).toContainEqual(expect.objectContaining({ name: 'registry', origin: 'built in' }));
  expect(settings.map(({ name }) => name)).not.toContain('login');
});

test.for([
  ['', 'Bearer t0k'],
  ['ca=x', undefined],
  ['cafile=ca.pem', undefined],
  ['strict-ssl=false', undefined],
  ['strict-ssl=0', undefined],
])("over TLS, a project's proxy with %j leaves the login as %s", async ([line, login]) => {
  const { box } = await cloned('.npmrc');
  box.write('../home/.npmrc', 'registry=https://a.test\n//a.test/:_authToken=t0k');
  box.write('.npmrc', `https-proxy=http://proxy.test\n${line}`);
  expect((await settingsIn(box, 'pnpm')).login).toBe(login);
  expect((await settingsIn(box, 'pnpm', { env: { COREPACK_TRUST_PROJECT_CONFIG: '1' } })).login).toBe(
    'Bearer t0k',
  );
});
