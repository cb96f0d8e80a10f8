import fs from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { ROOT, setUp } from '../support/sandbox.js';

const library = createRequire(import.meta.url)(ROOT);

const EXAMPLES = [
  ...fs.readFileSync(join(ROOT, 'docs/api.md'), 'utf8').matchAll(/```js\n(.*?)\/\/ → (.*?)\n```/gs),
];

async function consumer() {
  const world = await setUp('pnpm@10.1.0');
  fs.mkdirSync(world.box.path('node_modules'));
  fs.symlinkSync(ROOT, world.box.path('node_modules/packbridge'));
  return { ...world, options: { cwd: world.box.project, env: world.box.env } };
}

test.for(EXAMPLES.map(([, code, output]) => [output, code]))(
  'the example in docs/api.md that prints "%s" does',
  async ([output, code]) => {
    const { box } = await consumer();
    const file = box.write(code.includes('require(') ? 'example.cjs' : 'example.mjs', code);
    expect(await box.run(['node', file])).toMatchObject({ status: 0, stdout: `${output}\n`, stderr: '' });
  },
);

test('every exported name is in an example', () => {
  const code = EXAMPLES.map(([, text]) => text).join('');
  expect(Object.keys(library).filter((name) => !new RegExp(`[{,] ${name}[, ]`).test(code))).toEqual([]);
});

test('warnings and progress go to the callback, and nothing is printed or put in process.env', async () => {
  const { box, registry } = await consumer();
  registry.key = undefined;
  box.pin('pnpm@10.1.0');
  box.write('.corepack.env', 'COREPACK_NETWORK_RETRIES=1');
  const code = `const { install, resolve, spawn } = require('packbridge');
    const [before, types] = [JSON.stringify(process.env), new Set()];
    resolve({ onProgress: ({ type }) => types.add(type) })
      .then(install)
      .then(() => spawn('pnpm', [], { stdio: 'pipe' }))
      .then(() => console.log(JSON.stringify(process.env) === before, ...types));`;
  expect(await box.run(['node', '-e', code])).toMatchObject({
    stdout: 'true debug warning download-start download-progress download-end\n',
    stderr: '',
  });
});

test('an abort stops a download with its own reason, and leaves nothing in the cache', async () => {
  const { box, registry, options } = await consumer();
  registry.intercept = ({ path, body, response }) =>
    path.endsWith('.tgz') && [response.write(body.subarray(0, 50))];
  const controller = new AbortController();
  const reason = new Error('enough');
  const onProgress = ({ type }) => type === 'download-progress' && controller.abort(reason);
  const installing = library.install(
    { name: 'pnpm', version: '10.1.0' },
    { ...options, signal: controller.signal, onProgress },
  );
  await expect(installing).rejects.toBe(reason);
  expect(box.cached()).toEqual([]);
});

test('an abort ends a spawned manager', async () => {
  const { box, options } = await consumer();
  const controller = new AbortController();
  const code = "require('fs').writeFileSync('pid', String(process.pid)); setTimeout(() => {}, 60000)";
  const running = library.spawn('pnpm', ['--eval', code], {
    ...options,
    stdio: 'pipe',
    signal: controller.signal,
  });
  await expect.poll(() => Number(box.read('pid')), { timeout: 30_000 }).toBeGreaterThan(0);
  controller.abort('enough');
  await expect(running).rejects.toBe('enough');
  await vi.waitFor(() => expect(() => process.kill(Number(box.read('pid')), 0)).toThrow('ESRCH'), 30_000);
});

test('calls at once, for different folders and environments, do not mix', async () => {
  const [first, second] = [await consumer(), await consumer()];
  second.registry.publish('yarn@4.1.0');
  first.box.pin('pnpm@10.1.0');
  second.box.pin('yarn@4.1.0');
  await Promise.all(
    [first, second, first].map(({ options }) => library.resolve(options).then(library.install)),
  );
  expect(first.box.cached()).toEqual(['pnpm/10.1.0']);
  expect(second.box.cached()).toEqual(['yarn/4.1.0']);
  expect(first.registry.downloads()).toHaveLength(1);
});
