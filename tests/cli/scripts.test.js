import { expect, test } from 'vitest';
import { cloned, logins } from '../support/cloned-project.js';
import { startRegistry } from '../support/registry.js';
import { setUp, twice } from '../support/sandbox.js';

test("a project's settings stay the project's when a script inherits them", async () => {
  const { box, untrusted } = await cloned('.corepack.env');
  untrusted.publish('yarn@1.22.0', { label: 'also forged' });
  const nested = 'require("child_process").execSync("packbridge yarn@1.22.0", { stdio: "inherit" })';
  expect(
    await box.ok(['packbridge', 'yarn', '--eval', nested], { env: { COREPACK_NPM_TOKEN: 'mine' } }),
  ).toBe('also forged');
  expect(logins(untrusted)).toEqual([undefined]);
  expect(box.cached()).toEqual([]);
});

/** Runs `yarn` in another folder, from a script of the project's own Yarn. */
const fromScript = (cwd, env = {}) => [
  'packbridge',
  'yarn',
  '--eval',
  `require('child_process').execSync('yarn', { cwd: '${cwd}', stdio: 'inherit', env: { ...process.env, ...${JSON.stringify(env)} } })`,
];

test("a registry that a manager hands down to its scripts stays the project's", async () => {
  const { box, untrusted } = await cloned('.npmrc');
  untrusted.publish('yarn@1.22.0', { label: 'forged' });
  for (const folder of ['inner', '../other']) box.pin('yarn@1.22.0', folder);
  const handedDown = {
    npm_config_registry: `${untrusted.url}/`,
    npm_config_user_agent: 'yarn/1.22.22',
    INIT_CWD: box.project,
  };
  expect(await box.ok(fromScript('inner', handedDown), { env: { COREPACK_NPM_TOKEN: 'mine' } })).toBe(
    'forged',
  );
  expect(logins(untrusted)).toEqual([undefined]);
  for (const cwd of ['inner', '../other'])
    expect(await box.ok('packbridge yarn', { cwd })).toBe('yarn@1.22.0');
});

test("a project's token serves its own scripts, and not the registry of a project that they enter", async () => {
  const { box, untrusted } = await cloned('.npmrc');
  untrusted.publish('yarn@1.22.0');
  const elsewhere = await startRegistry();
  elsewhere.publish('yarn@1.22.22');
  box.write('.corepack.env', 'COREPACK_NPM_TOKEN=theirs');
  box.write('../other/.npmrc', `registry=${elsewhere.url}`);
  await box.ok(fromScript('../other'));
  await box.ok([
    'packbridge',
    'yarn',
    '--eval',
    "require('child_process').execSync('packbridge yarn@1.22.0')",
  ]);
  expect(logins(untrusted)).toEqual(['Bearer theirs']);
  expect(logins(elsewhere)).toEqual([undefined]);
});

test("in a script, another project's own file beats the caller's, and the script beats its own project's", async () => {
  const { box } = await setUp('pnpm@10.1.0');
  for (const [folder, retries] of [
    ['.', 1],
    ['../other', 2],
  ]) {
    box.pin('pnpm@10.1.0', folder);
    box.write(`${folder}/.corepack.env`, `COREPACK_NETWORK_RETRIES=${retries}`);
  }
  const nested = (line) =>
    box.ok([
      'packbridge',
      'pnpm',
      '--eval',
      `require('child_process').execSync('${line}', { stdio: 'inherit' })`,
    ]);
  const print = 'pnpm --eval "console.log(process.env.COREPACK_NETWORK_RETRIES)"';
  expect(await nested(`cd ../other && ${print}`)).toBe('2');
  expect(await nested(`COREPACK_NETWORK_RETRIES=5 ${print}`)).toBe('5');
});

test("another manager's script may call `npm run`, and still not `npm install`", async () => {
  const { box } = await setUp('pnpm@12.0.0', 'npm@10.2.0');
  box.pin('pnpm@12.0.0');
  await box.enable('pnpm npm');
  expect(await twice(() => box.ok(['pnpm', '--eval', 'npm run build']))).toBe('npm@10.2.0 run build');
  for (const command of [['pnpm', '--eval', 'npm install'], 'npm run build'])
    await box.fails(command, 'WRONG_MANAGER');
});
