// pnpm's `tokenHelper` and its auth file.

import { expect, test } from 'vitest';
import { setUp } from '../support/sandbox.js';

async function behindLogin(output = 'echo "$1"') {
  const { box, registry } = await setUp('pnpm@12.0.0', 'yarn@4.1.0');
  registry.authorization = 'Bearer secret';
  box.pin('pnpm@12.0.0');
  const helper = box.write(
    `${box.root}/helper`,
    `#!/bin/sh\nprintf . >> '${box.root}/runs'\n${output}\n`,
    0o755,
  );
  const runs = () => (box.exists(`${box.root}/runs`) ? box.read(`${box.root}/runs`).length : 0);
  return { box, registry, runs, setting: `${registry.scope}:tokenHelper=${helper} secret\n` };
}

test.for(['echo "$1"', 'echo "Bearer $1"'])(
  "a helper in the user's .npmrc that does `%s` is run once for a download",
  async (output) => {
    const { box, registry, runs, setting } = await behindLogin(output);
    box.write(`${box.home}/.npmrc`, `${setting}${registry.scope}:_authToken=old`);
    expect(await box.ok('packbridge info')).not.toContain('secret');
    expect(runs()).toBe(0);
    expect([await box.ok('packbridge pnpm'), await box.ok('packbridge pnpm'), runs()]).toEqual([
      'pnpm@12.0.0',
      'pnpm@12.0.0',
      1,
    ]);
  },
);

test.for([
  ['exit 3', 'failed with status 3'],
  [':', 'printed nothing'],
])('a helper that does `%s` gives an error that names it', async ([output, problem]) => {
  const { box, setting } = await behindLogin(output);
  box.write(`${box.home}/.npmrc`, setting);
  expect(await box.fails('packbridge pnpm', 'AUTH_FAILED')).toMatch(
    new RegExp(`helper in .*npmrc ${problem}`),
  );
});

test.for([
  ['as such', {}],
  ['though the project is trusted', { COREPACK_TRUST_PROJECT_CONFIG: '1' }],
  ['though it is the auth file', { pnpm_config_npmrc_auth_file: '.npmrc' }],
])("a project's .npmrc never names a helper, %s", async ([, env]) => {
  const { box, runs, setting } = await behindLogin();
  box.write('.npmrc', setting);
  expect(await box.fails('packbridge pnpm', 'AUTH_FAILED', { env })).toContain('only your own files');
  expect(runs()).toBe(0);
});

test('a manager that does not know helpers runs none', async () => {
  const { box, registry, runs, setting } = await behindLogin('exit 1');
  box.write(`${box.home}/.npmrc`, `${setting}${registry.scope}:_authToken=secret`);
  box.pin('yarn@4.1.0');
  expect([await box.ok('packbridge yarn'), runs()]).toEqual(['yarn@4.1.0', 0]);
});

test.for(['a variable', 'config.yaml'])(
  "the login comes from pnpm's auth file, named by %s",
  async (namedBy) => {
    const { box, registry } = await behindLogin();
    const path = box.write(`${box.root}/logins`, `${registry.scope}:_authToken=secret`);
    if (namedBy === 'config.yaml')
      box.write(`${box.home}/.config/pnpm/config.yaml`, `npmrcAuthFile: ${path}`);
    else box.env.pnpm_config_npmrc_auth_file = path;
    expect(await box.ok('packbridge pnpm')).toBe('pnpm@12.0.0');
  },
);

test.for([
  ['package.yaml', 'packageManager: pnpm@12.0.0'],
  ['pnpm-workspace.yaml', 'packages: [a]'],
])(
  "a project that has only a %s cannot name a helper through pnpm's auth file either",
  async ([name, text]) => {
    const { box, runs, setting } = await behindLogin();
    box.remove('package.json');
    box.write(name, text);
    box.pin('pnpm@12.0.0', 'a');
    const env = { pnpm_config_npmrc_auth_file: box.write('.npmrc', setting) };
    await box.fails('packbridge pnpm', 'AUTH_FAILED', { cwd: 'a', env });
    expect(runs()).toBe(0);
  },
);
