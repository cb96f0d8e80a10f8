import { expect, test } from 'vitest';
import { installNpm, withRuntimes } from '../support/runtimes.js';
import { twice } from '../support/sandbox.js';

test("npm and npx are the user's own where those support the Node, else that Node's, and enforce no pin", async () => {
  const { box } = await withRuntimes();
  installNpm(box);
  box.pin('pnpm@10.1.0');
  for (const [version, label] of [
    ['system', 'own npm'],
    ['22.12.0', 'own npm'],
    ['16', 'npm of 16.20.0'],
  ]) {
    box.write('.nvmrc', version);
    expect(await twice(() => box.ok('npm install'))).toBe(`${label} install`);
    expect(await box.ok('npx x')).toBe(`${label} exec x`);
  }
  expect(await box.ok('packbridge which npm')).toBe(
    `${box.cache}/v1/node/16.20.0/lib/node_modules/npm/bin/npm-cli.js`,
  );
});

test("node's npm shim obeys an override, and a default for it says what it needs", async () => {
  const { box } = await withRuntimes('node', 'npm@10.1.0');
  box.write('.nvmrc', '16');
  expect(await twice(() => box.ok('npm', { env: { COREPACK_OVERRIDE: 'npm@10.1.0' } }))).toBe('npm@10.1.0');
  expect(await box.ok('npm')).toBe('npm of 16.20.0');
  expect((await box.run('packbridge install -g npm@10.1.0')).stderr).toContain('packbridge enable npm');
});
