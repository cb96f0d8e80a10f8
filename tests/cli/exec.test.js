import { expect, test } from 'vitest';
import { publishDeno, withRuntimes } from '../support/runtimes.js';
import { twice } from '../support/sandbox.js';

const VERSIONS = ['sh', '-c', 'node --version; pnpm'];

test("exec gives any command the project's toolchain, or the named versions, with no shim enabled", async () => {
  const { box, registry } = await withRuntimes('');
  publishDeno(registry, '2.1.0');
  box.pin('pnpm@10.1.0');
  box.write('.nvmrc', '16');
  expect(await twice(() => box.ok(['packbridge', 'exec', '--', ...VERSIONS]))).toBe('v16.20.0\npnpm@10.1.0');
  expect(await twice(() => box.ok(['packbridge', 'exec', 'node@14', 'pnpm@latest', '--', ...VERSIONS]))).toBe(
    'v14.21.3\npnpm@12.0.0',
  );
  expect(await box.ok('packbridge exec deno@2 deno --help --json -- x')).toBe(
    'deno@2.1.0 --help --json -- x',
  );
  const nested = ['packbridge', 'exec', 'node@14', '--', 'packbridge', 'exec', 'node@22', '--', ...VERSIONS];
  expect(await box.ok(nested)).toBe('v22.12.0\npnpm@10.1.0');
});

test('exec passes on the exit status, runs a script that has no #! line, and names what is wrong', async () => {
  const { box } = await withRuntimes('');
  box.write('plain', 'exit 7', 0o755);
  expect((await box.run('packbridge exec -- ./plain')).status).toBe(7);
  await box.fails('packbridge exec -- missing', 'LAUNCH_FAILED');
  await box.fails('packbridge exec node@22 --', 'USAGE');
  await box.fails('packbridge exec ruby@3 -- sh', 'UNKNOWN_MANAGER');
});

test('shell starts $SHELL with the versions in COREPACK_OVERRIDE', async () => {
  const { box } = await withRuntimes('');
  const options = { env: { SHELL: '/bin/sh' }, input: 'echo "$COREPACK_OVERRIDE"; node --version; npm' };
  expect(await box.ok('packbridge shell node@14', options)).toBe('node@14\nv14.21.3\nnpm of 14.21.3');
});

test('COREPACK_OVERRIDE outranks the pins, from the environment or from .corepack.env', async () => {
  const { box } = await withRuntimes();
  box.pin('pnpm@10.1.0');
  box.write('.nvmrc', '16');
  expect(await twice(() => box.ok(VERSIONS, { env: { COREPACK_OVERRIDE: 'node@>=14 <15 pnpm@12' } }))).toBe(
    'v14.21.3\npnpm@12.0.0',
  );
  box.write('sub/.corepack.env', 'COREPACK_OVERRIDE="node@22"');
  expect(await box.ok('node --version')).toBe('v16.20.0');
  expect(await box.ok('node --version', { cwd: 'sub' })).toBe('v22.12.0');
  await box.fails('pnpm', 'SETTING_INVALID', { env: { COREPACK_OVERRIDE: '22' } });
});
