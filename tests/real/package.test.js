import fs from 'node:fs';
import { join } from 'node:path';
import { publint } from 'publint';
import { expect, test } from 'vitest';
import { copyOfSources, withNpm } from '../support/package.js';
import { realSandbox } from '../support/real.js';
import { ROOT } from '../support/sandbox.js';

/** A machine with npm and git, an empty global folder, and no packbridge. */
function machineWith(npm) {
  const box = withNpm(realSandbox(24), npm);
  const prefix = join(box.root, 'global prefix');
  Object.assign(box.env, { PATH: `${prefix}/bin:${box.env.PATH}`, npm_config_prefix: prefix });
  return { box, prefix };
}

/** Packing builds, and other tests are running this checkout's build, so it is done in a copy. */
function checkout(box) {
  const folder = copyOfSources(box);
  fs.symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  return folder;
}

async function packed(box) {
  const cwd = checkout(box);
  return join(cwd, await box.ok('npm pack --silent', { cwd }));
}

async function expectToWork(box, prefix) {
  expect(box.list(`${prefix}/bin`)).toEqual(['packbridge']);
  await box.ok('packbridge enable');
  await box.ok('packbridge use pnpm@10.34.10');
  expect(await box.ok('pnpm --version')).toBe('10.34.10');
  expect(await box.ok('packbridge pnpm@12.29.0 --version')).toBe('12.29.0');
  await box.ok('packbridge disable');
  expect(box.list(`${prefix}/bin`)).toEqual(['packbridge']);
}

test('its tarball installs with no warning and no dependency', async () => {
  const { box, prefix } = machineWith('npm@11.21.3');
  expect(await box.run(['npm', 'install', '-g', await packed(box)])).toMatchObject({ status: 0, stderr: '' });
  expect(box.exists(`${prefix}/lib/node_modules/packbridge/node_modules`)).toBe(false);
});

test('packing leaves package.json as it was, also with --json and after a pack that failed', async () => {
  const { box } = machineWith('npm@11.21.3');
  const cwd = checkout(box);
  expect(await box.run('npm pack --pack-destination missing', { cwd })).not.toMatchObject({ status: 0 });
  expect(JSON.parse(await box.ok('npm pack --silent --json', { cwd }))).toMatchObject([
    { name: 'packbridge' },
  ]);
  expect(box.read(`${cwd}/package.json`)).toBe(box.read(`${ROOT}/package.json`));
});

test.for(['npm@10.9.11', 'npm@11.21.3'])('installed from a git URL by %s, it does the same', async (npm) => {
  const { box, prefix } = machineWith(npm);
  const cwd = copyOfSources(box);
  await box.ok('git init --quiet', { cwd });
  await box.ok('git add --all', { cwd });
  await box.ok('git -c user.name=test -c user.email=test@example.com commit --quiet --message=all', { cwd });
  await box.ok(['npm', 'install', '-g', `git+file://${cwd}`]);
  await expectToWork(box, prefix);
});

test("publint finds nothing, and a consumer's types check for import and require", async () => {
  const { box } = machineWith('npm@11.21.3');
  box.write('package.json', {});
  await box.ok(['npm', 'install', await packed(box)]);
  const { messages } = await publint({
    pkgDir: box.path('node_modules/packbridge'),
    pack: false,
    level: 'warning',
  });
  expect(messages).toEqual([]);

  const consumer = `
export async function main(): Promise<string | undefined> {
  const resolved: packbridge.Resolved = await packbridge.resolve({ name: 'pnpm', onProgress: ({ type }) => type });
  // @ts-expect-error The types are real, and not \`any\`.
  await packbridge.pin('pnpm', { hash: 'md5' });
  const code: packbridge.ErrorCode = new packbridge.PackbridgeError('USAGE', '', '').code;
  return (await packbridge.install(resolved)).bin[code];
}`;
  box.write('imports.mts', `import * as packbridge from 'packbridge';${consumer}`);
  box.write('requires.cts', `import packbridge = require('packbridge');${consumer}`);
  box.write('tsconfig.json', {
    compilerOptions: { module: 'nodenext', strict: true, noEmit: true, types: [] },
  });
  await box.ok(['node', join(ROOT, 'node_modules/typescript/bin/tsc')]);

  const names = "Object.keys(library).sort().join(' ')";
  const required = await box.ok(['node', '-p', `const library = require('packbridge'); ${names}`]);
  const imported = await box.ok([
    'node',
    '-e',
    `import('packbridge').then((library) => console.log(${names}))`,
  ]);
  const promised = 'PackbridgeError disable enable findProject install list pack parseSpec pin resolve spawn';
  expect({ required, imported }).toEqual({ required: promised, imported: promised });
});
