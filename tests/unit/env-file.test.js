import { expect, test } from 'vitest';
import { setUp } from '../support/sandbox.js';

const printing = (...names) => [
  'packbridge',
  'pnpm',
  '--eval',
  `console.log(${JSON.stringify(names)}.map((name) => process.env[name]).join())`,
];

test('.corepack.env applies to every command, and the environment beats it', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  box.pin('pnpm@10.1.0');
  box.write('.corepack.env', Buffer.from('\uFEFF# offline\r\nCOREPACK_ENABLE_NETWORK="0"\r\n', 'utf16le'));
  for (const command of ['pnpm', 'install', 'install -g pnpm@10.1.0', 'use pnpm@10', 'up', 'pack']) {
    await box.fails(`packbridge ${command}`, 'NETWORK_DISABLED', { cwd: 'sub' });
  }
  expect(await box.ok('packbridge pnpm', { env: { COREPACK_ENABLE_NETWORK: '1' } })).toBe('pnpm@10.1.0');
});

test('the manager gets its COREPACK_ variables, and no others', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  box.write(
    '.corepack.env',
    'COREPACK_OWN=1\nOTHER=2\nCOREPACK_ENABLE_DOWNLOAD_PROMPT=1\nCOREPACK_TRUST_PROJECT_CONFIG=1\n',
  );
  expect(
    await box.ok(
      printing('COREPACK_OWN', 'OTHER', 'COREPACK_ENABLE_DOWNLOAD_PROMPT', 'COREPACK_TRUST_PROJECT_CONFIG'),
    ),
  ).toBe('1,,,');
});

test('the nearest file counts, up to the pin, and COREPACK_ENV_FILE names another or none', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  box.pin('pnpm@10.1.0');
  box.write('../.corepack.env', 'COREPACK_FROM=above');
  expect(await box.ok(printing('COREPACK_FROM'))).toBe('');
  for (const [path, from] of [
    ['.corepack.env', 'root'],
    ['sub/.corepack.env', 'sub'],
    ['.other', 'other'],
  ])
    box.write(path, `COREPACK_FROM=${from}`);
  expect(await box.ok(printing('COREPACK_FROM'), { cwd: 'sub' })).toBe('sub');
  expect(await box.ok(printing('COREPACK_FROM'), { env: { COREPACK_ENV_FILE: '.other' } })).toBe('other');
  expect(await box.ok(printing('COREPACK_FROM'), { env: { COREPACK_ENV_FILE: '0' } })).toBe('');
});

test('a relative COREPACK_HOME in the file is one folder, wherever the command runs', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  box.write('.corepack.env', 'COREPACK_HOME=.tools');
  await box.ok('packbridge pnpm', { cwd: 'sub', env: { COREPACK_HOME: undefined } });
  expect(box.cached(box.path('.tools'))).toEqual(['pnpm/10.1.0']);
});

test("the cache is in Corepack's place by default", async () => {
  const { box } = await setUp('pnpm@10.1.0');
  await box.ok('packbridge pnpm', { env: { COREPACK_HOME: undefined } });
  await box.ok('packbridge pnpm', { env: { COREPACK_HOME: undefined, XDG_CACHE_HOME: `${box.root}/xdg` } });
  for (const base of [`${box.home}/.cache`, `${box.root}/xdg`])
    expect(box.cached(`${base}/node/corepack`)).toEqual(['pnpm/10.1.0']);
});

test.for([
  ['COREPACK_NETWORK_TIMEOUT', '30s'],
  ['COREPACK_NETWORK_RETRIES', '-1'],
  ['COREPACK_INTEGRITY_KEYS', '{oops'],
  ['COREPACK_NPM_REGISTRY', 'mirror.example'],
])('%s=%s is refused, naming the file that sets it', async ([name, value]) => {
  const { box } = await setUp('pnpm@10.1.0');
  const path = box.write('.corepack.env', `${name}=${value}`);
  expect(await box.fails('packbridge pnpm', 'SETTING_INVALID', { env: { [name]: undefined } })).toContain(
    path,
  );
});

test.for(['0', 'false', 'No', 'OFF ', 'disabled'])(
  'COREPACK_ENABLE_NETWORK=%s turns the network off',
  async (value) => {
    const { box } = await setUp('pnpm@10.1.0');
    const stderr = await box.fails('packbridge pnpm@10.1.0', 'NETWORK_DISABLED', {
      env: { COREPACK_ENABLE_NETWORK: value },
    });
    expect(stderr.includes('no known value')).toBe(value === 'disabled');
  },
);

test.for([
  ['COREPACK_FROZEN_LOCKFILE', 'true', 'LOCK_OUTDATED'],
  ['COREPACK_FROZEN_LOCKFILE', 'ture', 'LOCK_OUTDATED'],
  ['COREPACK_ON_UNVERIFIED_DOWNLOAD', 'strict', 'DOWNLOAD_UNVERIFIED'],
])('%s=%s does not turn the guard off', async ([name, value, code]) => {
  const { box } = await setUp('pnpm@10.1.0', 'pnpm@10.2.0');
  box.pin('pnpm@10.1.0');
  await box.given('lock');
  box.pin('pnpm@10.2.0');
  const stderr = await box.fails('packbridge pnpm', code, { env: { [name]: value } });
  expect(stderr.includes(`${name} is "${value}"`)).toBe(value !== 'true');
});
