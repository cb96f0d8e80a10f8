import { defaultUrl } from 'registry-url';
import { describe, expect, test } from 'vitest';
import { createSandbox, setUp } from '../support/sandbox.js';
import { closedAddress } from '../support/server.js';
import { settingsIn } from '../support/settings.js';

const at = (name) => `https://${name}.test/`;
const PROXY = 'http://proxy.test:3128';
const USER_NPMRC = '../home/.npmrc';
const WORKSPACE = 'pnpm-workspace.yaml';
const PNPM_CONFIG = '../home/.config/pnpm/config.yaml';
const PNPM_RC = '../home/.config/pnpm/rc';
const USER_YARNRC = '../home/.yarnrc';
const USER_BUNFIG = '../home/.bunfig.toml';

/** The settings of a project with the given pin, or none if only a name is given, and files. */
function settingsWith(pin, files, options) {
  const box = createSandbox();
  box.write('package.json', pin.includes('@') ? { packageManager: pin } : {});
  for (const [path, content] of Object.entries(files)) box.write(path, content);
  return settingsIn(box, pin.split('@')[0], options);
}

function naming(file, address) {
  if (file.endsWith('.toml')) return `[install]\nregistry = "${address}"`;
  if (file.endsWith('.yaml')) return `registry: ${address}`;
  return file.endsWith('.yarnrc') ? `registry "${address}"` : `registry=${address}`;
}

test.for([
  ['pnpm@12.0.0', WORKSPACE, PNPM_CONFIG, '.npmrc', '../home/.config/pnpm/auth.ini', USER_NPMRC],
  ['pnpm@10.0.0', '.npmrc', USER_NPMRC, PNPM_RC],
  ['pnpm', WORKSPACE, PNPM_CONFIG, USER_NPMRC, PNPM_RC],
  ['yarn@1.22.22', '.npmrc', USER_NPMRC, '.yarnrc', USER_YARNRC, '../.yarnrc'],
  ['bun@1.3.0', 'bunfig.toml', USER_BUNFIG, '.npmrc', USER_NPMRC],
])('%s ranks its files as the real one does', async ([pin, ...ranked]) => {
  const files = ranked.map((file, rank) => [file, naming(file, at(`rank${rank}`))]);
  for (const [rank, file] of ranked.entries()) {
    const { registry, untrusted, facts } = await settingsWith(pin, Object.fromEntries(files.slice(rank)));
    const isProjects = !file.startsWith('../home/');
    expect(registry, file).toEqual(at(`rank${rank}`));
    expect(untrusted, file).toEqual(isProjects);
    expect(facts.includes(`registry=${registry}`), file).toBe(isProjects);
  }
});

test.for([
  ['pnpm@9.15.0', WORKSPACE],
  ['pnpm@10.0.0', WORKSPACE],
  ['pnpm@^10.0.0', PNPM_CONFIG],
  ['pnpm@11.0.0', PNPM_RC],
  ['yarn@4.1.0', USER_YARNRC],
  ['pnpm', 'bunfig.toml'],
  ['npm', WORKSPACE],
])('%s takes no registry from %s, as the real one does not', async ([pin, file]) => {
  expect(await settingsWith(pin, { [file]: naming(file, at('stale')) })).toMatchObject({
    registry: defaultUrl,
    facts: [],
  });
});

describe('pnpm', () => {
  test.for([
    ['pnpm@10.0.0', WORKSPACE, `httpsProxy: ${PROXY}\ncafile: /ca.pem`, { proxy: PROXY, cafile: '/ca.pem' }],
    ['pnpm@10.0.0', WORKSPACE, `registries:\n  default: ${at('a')}`, { registry: at('a') }],
    ['pnpm@10.0.0', PNPM_RC, `https-proxy=${PROXY}\ncafile=/ca.pem`, { proxy: PROXY, cafile: '/ca.pem' }],
    ['pnpm@12.0.0', PNPM_CONFIG, `proxy: ${PROXY}\nstrictSsl: false`, { proxy: PROXY, strictSsl: 'false' }],
    [
      'pnpm@12.0.0',
      WORKSPACE,
      `registry: ${at('a')}\nproxy: ${PROXY}\nnoProxy: a.test`,
      { proxy: undefined },
    ],
    ['pnpm@12.0.0', WORKSPACE, `httpProxy: ${PROXY}`, { proxy: undefined }],
    ['pnpm@12.0.0', WORKSPACE, `registry: http://a.test\nhttpProxy: ${PROXY}`, { proxy: PROXY }],
    ['pnpm@12.0.0', WORKSPACE, `registries:\n  "@pnpm": ${at('a')}`, { registry: at('a') }],
    ['pnpm@12.0.0', WORKSPACE, `registries:\n  ${at('a')}:\n    scopes: ["@pnpm"]`, { registry: at('a') }],
    [
      'pnpm@12.0.0',
      PNPM_CONFIG,
      `_auth:\n  ${at('a')}:\n    "@":\n      authToken: t0k`,
      { registry: at('a'), login: 'Bearer t0k' },
    ],
  ])('%s reads from %s: %j', async ([pin, file, text, expected]) => {
    expect(await settingsWith(pin, { [file]: text }, { name: '@pnpm/exe' })).toMatchObject(expected);
  });

  test('of a table of tokens in a variable, a registry gets its own alone', async () => {
    const table = { [at('a')]: { '@': { authToken: 'ours' } }, [at('b')]: { '@b': { authToken: 'other' } } };
    const env = { pnpm_config__auth: JSON.stringify(table) };
    expect(await settingsWith('pnpm', {}, { env })).toMatchObject({
      registry: at('a'),
      login: 'Bearer ours',
    });
    expect(await settingsWith('pnpm', {}, { env: { ...env, COREPACK_NPM_REGISTRY: at('c') } })).toMatchObject(
      {
        login: undefined,
      },
    );
  });
});

describe('Yarn 1', () => {
  test('prefers .yarnrc for how to connect, and takes its login from .npmrc', async () => {
    const yarnrc = [
      '# yarn lockfile v1',
      `"@corp:registry" "${at('a')}" # ours`,
      '"//a.test/:_authToken" unused',
      `https-proxy "${PROXY}"`,
      'cafile "/certs/my ca.pem"',
      'strict-ssl false',
      'env:',
      `  registry "${at('nested')}"`,
    ].join('\n');
    const files = { [USER_YARNRC]: yarnrc, '.npmrc': 'https-proxy=http://other.test\n//a.test/:_auth=YTpi' };
    expect(await settingsWith('yarn', files, { name: '@corp/a' })).toMatchObject({
      registry: at('a'),
      login: 'Basic YTpi',
      proxy: PROXY,
      cafile: '/certs/my ca.pem',
      strictSsl: 'false',
    });
    expect((await settingsWith('yarn', files)).registry).toBe(defaultUrl);
  });

  test('YARN_REGISTRY beats the files, and `proxy null` is no proxy', async () => {
    const files = { '.npmrc': `registry=${at('file')}`, [USER_YARNRC]: 'proxy null' };
    expect(await settingsWith('yarn', files, { env: { YARN_REGISTRY: at('a') } })).toMatchObject({
      registry: at('a'),
      proxy: undefined,
    });
  });

  test("a registry handed down to a script is one of the project's facts, unless .yarnrc says the same", async () => {
    const box = createSandbox();
    for (const folder of ['.', '../other']) box.pin('yarn@1.22.22', folder);
    box.write('.yarnrc', 'registry "https://a.test"');
    box.write('../other/.yarnrc', `registry "${at('b')}"`);
    const env = {
      npm_config_registry: at('a'),
      npm_config_user_agent: 'yarn/1.22.22',
      INIT_CWD: box.project,
    };
    expect((await settingsIn(box, 'yarn', { env })).facts).toEqual((await settingsIn(box, 'yarn')).facts);
    expect(await settingsIn(box, 'yarn', { env, cwd: '../other' })).toMatchObject({
      registry: at('a'),
      facts: [`registry=${at('b')}`, `registry=${at('a')}`],
    });
  });
});

describe('Bun', () => {
  const env = { MIRROR: at('a'), TOKEN: 't0k' };

  test.for([
    ['registry = { url = "$MIRROR", token = "$TOKEN" }', { registry: at('a'), login: 'Bearer t0k' }],
    [`registry = { url = "${at('a')}", username = "a", password = "b" }`, { login: 'Basic YTpi' }],
    ['scopes.oven = { url = "https://a.test", token = "t0k" }', { registry: at('a'), login: 'Bearer t0k' }],
    [`scopes."@oven" = "https://a:b@a.test"`, { registry: at('a'), login: 'Basic YTpi' }],
    ['cafile = "/ca.pem"', { cafile: '/ca.pem' }],
  ])('reads %s', async ([line, expected]) => {
    const files = { [USER_BUNFIG]: `[install]\n${line}` };
    expect(await settingsWith('bun', files, { name: '@oven/bun', env })).toMatchObject(expected);
  });

  test('goes by its own variables, and by XDG_CONFIG_HOME', async () => {
    const files = {
      '../xdg/.bunfig.toml': naming('.toml', at('xdg')),
      [USER_BUNFIG]: naming('.toml', at('home')),
    };
    expect((await settingsWith('bun', files, { env: { XDG_CONFIG_HOME: '../xdg' } })).registry).toBe(
      at('xdg'),
    );
    const own = { BUN_CONFIG_REGISTRY: at('a'), BUN_CONFIG_TOKEN: 't0k', npm_config_registry: at('npm') };
    expect(await settingsWith('bun', files, { env: own })).toMatchObject({
      registry: at('a'),
      login: 'Bearer t0k',
    });
  });
});

describe("a manager's own file", () => {
  test.for([
    ['pnpm', WORKSPACE, 'registry: [', /pnpm-workspace\.yaml:1:\d+ is not valid YAML/],
    ['pnpm', PNPM_CONFIG, `registry: ${'['.repeat(5000)}`, /nested deeper/],
    ['pnpm', PNPM_RC, 'https-proxy=ftp://a.test', /"https-proxy" in .* is ignored/],
    ['yarn', '.yarnrc', 'registry nonsense', /"registry" in .* is ignored/],
    ['bun', 'bunfig.toml', '[install]\nregistry = ', /bunfig\.toml:2:\d+ is not valid TOML/],
  ])('draws a warning, and no error, when %s cannot use %s', async ([manager, file, text, warning]) => {
    expect(await settingsWith(manager, { [file]: text })).toMatchObject({
      registry: defaultUrl,
      proxy: undefined,
      warnings: [expect.stringMatching(warning)],
    });
  });

  test.for([
    ['bun', { 'bunfig.toml': `install.registry = { url = "${at('a')}", token = "$TOKEN" }` }],
    ['pnpm', { [WORKSPACE]: `registry: ${at('a')}`, '.npmrc': `//a.test/:_authToken=\${TOKEN}` }],
    ['yarn', { '.yarnrc': `registry "${at('a')}"`, [USER_NPMRC]: '_authToken=t0k' }],
  ])('of %s does not lead to a registry whose login is withheld', async ([manager, files]) => {
    const env = { TOKEN: 't0k' };
    expect(await settingsWith(manager, files, { env })).toMatchObject({
      registry: defaultUrl,
      login: undefined,
      warnings: [expect.stringContaining('COREPACK_TRUST_PROJECT_CONFIG=1')],
    });
    const reached = { registry: at('a'), login: 'Bearer t0k', warnings: [] };
    const trusting = { env: { ...env, COREPACK_TRUST_PROJECT_CONFIG: '1' } };
    expect(await settingsWith(manager, files, trusting)).toMatchObject(reached);
    const withOwnLogin = { ...files, [USER_NPMRC]: '//a.test/:_authToken=t0k' };
    expect(await settingsWith(manager, withOwnLogin)).toMatchObject(reached);
  });

  test.for([
    ['yarn', '.yarnrc', '"//a.test/:_authToken" hush'],
    ['yarn', USER_YARNRC, 'proxy "ann:hush@proxy.test:3128"'],
    ['pnpm', WORKSPACE, 'httpsProxy: http://ann:hush@proxy.test'],
    ['pnpm', PNPM_CONFIG, `_auth:\n  ${at('a')}:\n    "@": { authToken: hush }`],
    ['bun', 'bunfig.toml', 'install.registry.password = "hush"'],
  ])('of %s leaves no secret from %s in a launch record', async ([manager, file, text]) => {
    expect((await settingsWith(manager, { [file]: text })).recorded).not.toContain('hush');
  });

  test.for([
    ['pnpm@12.0.0', WORKSPACE],
    ['yarn@1.22.22', '.yarnrc'],
    ['bun@1.3.0', 'bunfig.toml'],
  ])("fetches %s for that project alone, without the user's token", async ([pin, file]) => {
    const { box, registry } = await setUp(pin);
    box.env = { ...box.env, COREPACK_NPM_REGISTRY: '', COREPACK_NPM_TOKEN: 'mine', FAKEROOTKEY: '1' };
    Object.assign(box.env, { https_proxy: await closedAddress(), no_proxy: '127.0.0.1' });
    box.pin(pin);
    box.write(file, naming(file, registry.url));
    const command = `packbridge ${pin.split('@')[0]}`;
    expect(await box.ok(command)).toBe(pin);
    expect(registry.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
    box.remove(file);
    await box.fails(command, 'NETWORK_DISABLED', { env: { COREPACK_ENABLE_NETWORK: '0' } });
  });
});
