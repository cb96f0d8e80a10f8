import fs from 'node:fs';
import { expect, test } from 'vitest';
import { setUp } from './support/sandbox.js';

async function withBundle(source) {
  const { box, registry } = await setUp();
  registry.publish('pnpm@10.1.0', { files: { 'dist/pnpm.cjs': source } });
  box.pin('pnpm@10.1.0');
  const folder = `${box.cache}/startup-v1/code`;
  const caches = () => box.list(folder).map((name) => `${folder}/${name}`);
  return { box, caches, bundle: `${box.cache}/v1/pnpm/10.1.0/dist/pnpm.cjs` };
}

const SAYS_ONE = "function word() { return 'one'; }\nconsole.log(word());";

test('a cache is taken once for a command, and again for a new command or other V8 flags', async () => {
  const { box, caches } = await withBundle(SAYS_ONE);
  const identityAfter = async (command, env) => {
    await box.ok(command, { env });
    return caches().map((path) => fs.statSync(path, { bigint: true }).ctimeNs);
  };
  const first = await identityAfter('packbridge pnpm run');
  expect(first).toHaveLength(1);
  expect(await identityAfter('packbridge pnpm run')).toEqual(first);
  expect(await identityAfter('packbridge pnpm install')).not.toEqual(first);
  expect(
    await identityAfter('packbridge pnpm run', { NODE_OPTIONS: '--max-old-space-size=512' }),
  ).toHaveLength(2);
});

test('a damaged cache, or one of other code of the same length, is ignored', async () => {
  const { box, caches, bundle } = await withBundle(SAYS_ONE);
  await box.ok('packbridge pnpm');
  const [path] = caches();
  const whole = fs.readFileSync(path);
  const altered = Buffer.from(whole.toString('latin1').replaceAll('one', 'two'), 'latin1');
  expect(altered).not.toEqual(whole);
  for (const damaged of [altered, whole.subarray(0, -100), '', 'noise']) {
    box.write(path, damaged);
    expect(await box.run('packbridge pnpm')).toMatchObject({ stdout: 'one\n', stderr: '' });
  }
  box.write(bundle, SAYS_ONE.replace('one', 'six'));
  expect(await box.ok('packbridge pnpm')).toBe('six');
});

test('a bundle that uses import() is loaded the ordinary way, and a JSDoc type is not such a use', async () => {
  const importing = await withBundle("import('node:path').then(({ sep }) => console.log(sep));");
  for (const _ of [1, 2])
    expect(await importing.box.run('packbridge pnpm')).toMatchObject({ stdout: '/\n', stderr: '' });
  expect(importing.caches()).toEqual([]);
  const typed = await withBundle(`/** @type {import('./x')} */\n${SAYS_ONE}`);
  await typed.box.ok('packbridge pnpm');
  expect(typed.caches()).toHaveLength(1);
});

test('cached code has the positions, the module and the crash that Node gives it', async () => {
  const { box, bundle } = await withBundle(
    "console.log(this === exports, require.cache[__filename] === module, 'é'); throw new Error('boom');",
  );
  const seen = ({ status, stdout, stderr }) => [status, stdout, /pnpm\.cjs:\d+:\d+/.exec(stderr)[0]];
  const runs = [await box.run('packbridge pnpm'), await box.run('packbridge pnpm')];
  const bare = await box.run(['node', bundle]);
  expect(runs.map(seen)).toEqual([seen(bare), seen(bare)]);
});

test('NODE_DISABLE_COMPILE_CACHE turns the cache off', async () => {
  const { box, caches } = await withBundle(SAYS_ONE);
  expect(await box.ok('packbridge pnpm', { env: { NODE_DISABLE_COMPILE_CACHE: '1' } })).toBe('one');
  expect(caches()).toEqual([]);
});
