import fs from 'node:fs';
import { expect, test } from 'vitest';
import { holdsCode } from '../support/code-cache.js';
import { setUp, twice } from '../support/sandbox.js';

async function withBundle(source, files = {}) {
  const { box, registry } = await setUp();
  registry.publish('pnpm@10.1.0', { files: { 'dist/pnpm.cjs': source, ...files } });
  box.pin('pnpm@10.1.0');
  await box.given('install');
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

test('stored edits are never applied to a bundle that has changed, even where they replace the change', async () => {
  const saying = (word) => `console.log("${word}");${' '.repeat(1024 * 1024)}`;
  const { box, bundle } = await withBundle(saying('é'));
  expect(await twice(() => box.ok('packbridge pnpm'))).toBe('é');
  for (const word of ['è', 'ab']) {
    box.write(bundle, saying(word));
    expect(await twice(() => box.ok('packbridge pnpm'))).toBe(word);
  }
});

test('a bundle can import() from its cache, and its columns stay where they are', async () => {
  const { box, caches, bundle } = await withBundle(
    "/** @type {import('./x')} */\nimport('./word.mjs').then(({ word }) => console.log('é', word, /:\\d+:\\d+/.exec(new Error().stack)[0]));",
    { 'dist/word.mjs': "export const word = 'one';" },
  );
  const runs = [await box.run('packbridge pnpm'), await box.run('packbridge pnpm')];
  const bare = await box.run(['node', bundle]);
  expect(bare).toMatchObject({ stdout: expect.stringMatching(/^é one :2:\d+\n$/), stderr: '' });
  expect(runs).toEqual([bare, bare]);
  expect(caches().map(holdsCode)).toEqual([true]);
});

test.for([
  [
    'hides import() in a string',
    `new Function("return import('node:path')")().then(() => console.log('one'));`,
  ],
  [
    'uses the name that would stand for import',
    "const $mport = 'one'; import('node:path').then(() => console.log($mport));",
  ],
])('a bundle that %s is loaded the ordinary way', async ([, source]) => {
  const { box, caches } = await withBundle(source);
  await twice(async () => {
    expect(await box.run('packbridge pnpm')).toMatchObject({ stdout: 'one\n', stderr: '' });
  });
  expect(caches().map(holdsCode)).toEqual([false]);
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

test('a read-only cache is used as it is, and a missing one is done without', async () => {
  const { box, caches } = await withBundle("import('node:path').then(() => console.log('one'));");
  box.installCopy();
  await box.ok('packbridge pnpm run');
  const before = caches().map((path) => fs.readFileSync(path));
  const user = box.lockOut(box.cache);
  for (const env of [{}, { NODE_OPTIONS: '--max-old-space-size=512' }])
    expect(await box.run('packbridge pnpm install', { ...user, env })).toMatchObject({
      stdout: 'one\n',
      stderr: '',
    });
  expect(caches().map((path) => fs.readFileSync(path))).toEqual(before);
});

test.for([
  ['64 files', 70, 1, 62],
  ['128 MiB', 5, 50 * 1024 * 1024, 2],
])('writing a cache evicts the least recently used beyond %s', async ([, count, size, kept]) => {
  const { box, caches } = await withBundle(SAYS_ONE);
  const age = (path, days) => fs.utimesSync(path, new Date(), new Date(Date.now() - days * 86_400_000));
  await box.ok('packbridge pnpm');
  const [used] = caches();
  const others = Array.from({ length: count }, (_, index) => box.write(`${used}.${index}`, ''));
  for (const [index, path] of others.entries()) {
    fs.truncateSync(path, size);
    age(path, index + 1);
  }
  age(used, 100);

  await box.ok('packbridge pnpm');
  expect(caches()).toHaveLength(count + 1);
  await box.ok('packbridge pnpm', { env: { NODE_OPTIONS: '--max-old-space-size=512' } });
  expect(others.filter(box.exists)).toEqual(others.slice(0, kept));
  expect(caches()).toHaveLength(kept + 2);
  expect(caches()).toContain(used);
});
