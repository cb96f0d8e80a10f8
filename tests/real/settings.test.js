// The real managers write their settings and read them back. Only Bun makes a request, to a registry on loopback.

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { realNode, realPackage } from '../../scripts/real-packages.ts';
import { startRegistry } from '../support/registry.js';
import { createSandbox } from '../support/sandbox.js';
import { settingsIn } from '../support/settings.js';

const HOST = `${process.platform}-${process.arch}`;
const PROGRAMS = {
  'pnpm@9.15.9': ['pnpm@9.15.9', 'bin/pnpm.cjs'],
  'pnpm@10.34.10': ['pnpm@10.34.10', 'bin/pnpm.cjs'],
  'pnpm@11.29.1': ['pnpm@11.29.1', 'bin/pnpm.mjs'],
  'pnpm@12.29.0': [`@pnpm/exe.${HOST}@12.29.0`, 'pnpm'],
  'yarn@1.22.22': ['yarn@1.22.22', 'bin/yarn.js'],
  'yarn@4.18.1': ['@yarnpkg/cli-dist@4.18.1', 'bin/yarn.js'],
  'bun@1.4.5': [`@oven/bun-${HOST.replace('arm64', 'aarch64')}@1.4.5`, 'bin/bun'],
};

const REGISTRY = 'https://127.0.0.1:1/main/';
const SCOPED = 'https://127.0.0.1:1/scoped/';
const PROXY = 'http://127.0.0.1:2';

/** A project, the real manager, and what `packbridge info` says once the project pins that manager. */
function projectWith(pin) {
  const box = createSandbox({ node: realNode(24), env: { FAKEROOTKEY: '1', YARN_ENABLE_TELEMETRY: '0' } });
  // Each manager is started several times.
  box.env.NODE_COMPILE_CACHE = join(box.root, 'compile-cache');
  box.write('package.json', { name: 'app', license: 'MIT' });
  const [id, file] = PROGRAMS[pin];
  const program = [...(file.endsWith('js') ? ['node'] : []), join(realPackage(id).folder, file)];
  const info = async () => {
    box.pin(pin);
    const { settings } = JSON.parse(await box.ok('packbridge info --json'));
    return Object.fromEntries(settings.map(({ name, value }) => [name, value]));
  };
  return { box, program, info, cafile: box.write('../ca.pem', '') };
}

/** Sets each key with the manager's own `config set`, and gives the values that it then reports, in order. */
async function configure({ box, program }, flags, settings, reported) {
  for (const setting of Object.entries(settings))
    await box.ok([...program, 'config', 'set', ...flags, ...setting]);
  const values = [];
  for (const key of reported) values.push(await box.ok([...program, 'config', 'get', key]));
  expect(values).toEqual(reported.map((key) => settings[key]));
  return values;
}

async function expectAgreement(project, pin, [registry, proxy, cafile]) {
  expect(await project.info()).toMatchObject({ registry, proxy, cafile, login: '(hidden)' });
  const manager = pin.split('@')[0];
  expect((await settingsIn(project.box, manager)).login).toBe('Bearer t0k');
  expect((await settingsIn(project.box, manager, { name: '@corp/a' })).registry).toBe(SCOPED);
}

const npmStyle = (cafile) => ({
  registry: REGISTRY,
  '@corp:registry': SCOPED,
  '//127.0.0.1:1/main/:_authToken': 't0k',
  'https-proxy': PROXY,
  cafile,
});

test.for(
  Object.keys(PROGRAMS)
    .filter((pin) => pin.startsWith('pnpm'))
    .flatMap((pin) => ['global', 'project'].map((location) => [pin, location])),
)('what %s sets as %s counts', async ([pin, location]) => {
  const project = projectWith(pin);
  const { box, program, cafile } = project;
  box.write('pnpm-workspace.yaml', 'packages: []\n');
  // Up to pnpm 10, global registries and logins are set by way of npm.
  const npm = join(realPackage('npm@10.9.11').folder, 'bin/npm-cli.js');
  box.write(join(box.tools, 'npm'), `#!/bin/sh\nexec node '${npm}' --no-update-notifier "$@"\n`, 0o755);
  await configure(project, [`--location=${location}`], npmStyle(cafile), []);
  const listed = JSON.parse(await box.ok([...program, 'config', 'list', '--json']));
  const reported = [listed.registry, listed['https-proxy'] ?? listed.httpsProxy, listed.cafile];
  expect(reported).toEqual([REGISTRY, PROXY, cafile]);
  await expectAgreement(project, pin, reported);
});

test('what Yarn 1 sets counts', async () => {
  const project = projectWith('yarn@1.22.22');
  const { '//127.0.0.1:1/main/:_authToken': token, ...settings } = npmStyle(project.cafile);
  project.box.write('../home/.npmrc', `_authToken=${token}`);
  const reported = await configure(project, [], settings, ['registry', 'https-proxy', 'cafile']);
  await expectAgreement(project, 'yarn@1.22.22', reported);
});

test.for([[['--home']], [[]]])('what Yarn 4 sets with %j counts', async ([flags]) => {
  const project = projectWith('yarn@4.18.1');
  project.box.write('yarn.lock', '');
  const settings = {
    npmRegistryServer: REGISTRY,
    'npmScopes.corp.npmRegistryServer': SCOPED,
    npmAuthToken: 't0k',
    httpsProxy: PROXY,
    httpsCaFilePath: project.cafile,
  };
  const reported = await configure(project, flags, settings, [
    'npmRegistryServer',
    'httpsProxy',
    'httpsCaFilePath',
  ]);
  await expectAgreement(project, 'yarn@4.18.1', reported);
});

// Bun has no `config` command, so its report is the request that it makes.
test.for(['bunfig.toml', '../home/.bunfig.toml'])(
  'Bun and packbridge take the same from %s',
  async (file) => {
    const { box, program, info } = projectWith('bun@1.4.5');
    const [chosen, other] = [await startRegistry(), await startRegistry()];
    box.write('.npmrc', `registry=${other.url}`);
    box.write(file, `[install]\nregistry = { url = "${chosen.url}/", token = "t0k" }`);
    await box.run([...program, 'add', 'absent']);
    expect(other.requests).toEqual([]);
    expect(await info()).toMatchObject({ registry: `${chosen.url}/`, login: '(hidden)' });
    expect(chosen.requests[0].headers.authorization).toBe('Bearer t0k');
    expect((await settingsIn(box, 'bun')).login).toBe('Bearer t0k');
  },
);
