import { expect, test } from 'vitest';
import { withRuntimes } from '../support/runtimes.js';

async function behind() {
  const world = await withRuntimes('node', 'pnpm@10.2.0');
  world.box.pin('pnpm@10.1.0');
  world.box.write('.nvmrc', 'v22.1.0\n');
  return world;
}

test('list --remote shows the published versions with their LTS names, and marks the cached and the active', async () => {
  const { box } = await behind();
  await box.ok('packbridge install -g --cache-only node@22.12.0');
  expect(await box.ok('packbridge list --remote node@22')).toBe(
    'node@22.1.0   active\nnode@22.12.0  lts/jod, cached',
  );
  const { releases } = JSON.parse(await box.ok('packbridge ls --remote pnpm --json'));
  expect(releases.map(({ version, active }) => [version, active])).toEqual([
    ['10.1.0', true],
    ['10.2.0', false],
    ['12.0.0', false],
  ]);
  await box.fails('packbridge list --remote node@99', 'VERSION_NOT_FOUND');
});

test('outdated exits with 1 until up has moved every pin within its line', async () => {
  const { box } = await behind();
  const { status, stdout } = await box.run('packbridge outdated --json');
  expect(status).toBe(1);
  expect(JSON.parse(stdout).pins).toMatchObject([
    { name: 'pnpm', current: '10.1.0', wanted: '10.2.0', latest: '12.0.0' },
    { name: 'node', current: '22.1.0', wanted: '22.12.0', latest: '91.0.0', path: box.path('.nvmrc') },
  ]);
  expect(await box.ok('packbridge up node --dry-run')).toBe(
    `Would move node from 22.1.0 to 22.12.0 in ${box.path('.nvmrc')}`,
  );
  await box.fails('packbridge up node deno', 'PIN_MISSING');
  await box.ok('packbridge up --hash none --no-install');
  expect(box.json().packageManager).toBe('pnpm@10.2.0');
  expect(box.read('.nvmrc')).toBe('v22.1.0\n');
  await box.ok('packbridge up node');
  expect(box.read('.nvmrc')).toBe('v22.12.0\n');
  await box.ok('packbridge outdated');
});

test('up leaves a name such as lts/* in place, and fetches what it now stands for', async () => {
  const { box } = await behind();
  box.write('.nvmrc', 'lts/*');
  await box.ok('packbridge up node');
  expect(box.cached()).toContain('node/22.12.0');
  expect(box.read('.nvmrc')).toBe('lts/*');
  expect(await box.ok('node --version')).toBe('v22.12.0');
});

test('up does not claim to move a runtime that pnpm has locked', async () => {
  const { box } = await withRuntimes('node');
  box.write('package.json', { devEngines: { runtime: { name: 'node', version: '^22' } } });
  box.write(
    'pnpm-lock.yaml',
    'importers:\n  .:\n    devDependencies:\n      node:\n        specifier: runtime:^22\n        version: runtime:22.1.0\n',
  );
  expect(await box.fails('packbridge up node', 'LOCK_OUTDATED')).toContain('packbridge use node@22.12.0');
  await box.ok('packbridge use node@22.12.0');
  expect(await box.ok('node --version')).toBe('v22.12.0');
});

test('outdated has nothing to say of a link', async () => {
  const { box } = await withRuntimes('node');
  await box.ok('packbridge link node@work 22.1.0');
  box.write('.nvmrc', 'work');
  expect(JSON.parse(await box.ok('packbridge outdated --json')).pins).toEqual([]);
});

test("outdated's table has npm's column names", async () => {
  const { box } = await behind();
  expect((await box.run('packbridge outdated')).stdout).toMatch(/^Name +Current +Wanted +Latest +File$/m);
});
