import fs from 'node:fs';
import { create } from 'tar';
import { expect, test } from 'vitest';
import { realNode, realPackage } from '../../scripts/real-packages.ts';
import { program } from '../support/releases.js';
import { findings } from '../support/runtimes.js';
import { NODE_VERSION, setUp, twice } from '../support/sandbox.js';
import { tarball } from '../support/tarball.js';

/** A machine whose packbridge and Node lie in a folder that can be deleted, as a version manager's do. */
async function installedByVersionManager(node) {
  const world = await setUp('pnpm@10.1.0');
  const { box } = world;
  const copy = box.installCopy();
  const bin = `${box.home}/.local/bin`;
  fs.cpSync(node ?? fs.realpathSync(`${box.tools}/node`), `${box.bin}/node`);
  box.remove(`${box.tools}/node`);
  box.env.PATH = `${bin}:${box.env.PATH}`;
  box.pin('pnpm@10.1.0');
  return { ...world, copy, bin, data: `${box.home}/.local/share/packbridge` };
}

/** The package with another version number. */
function release(box, copy, version) {
  const folder = `${box.root}/${version}`;
  fs.cpSync(copy, `${folder}/package`, { recursive: true });
  const { version: own } = box.json(`${copy}/package.json`);
  for (const name of box.list(`${folder}/package/dist/lib`).filter((file) => file.endsWith('.js'))) {
    const path = `${folder}/package/dist/lib/${name}`;
    box.write(path, box.read(path).replace(`version:"${own}"`, `version:"${version}"`));
  }
  box.write(`${folder}/package/dist/build-id`, `${version} test\n`);
  create({ file: `${folder}.tgz`, cwd: folder, gzip: { level: 1 }, sync: true }, ['package']);
  return `${folder}.tgz`;
}

test('self install outlives the Node that it came with, and self uninstall restores what it replaced', async () => {
  const { box, copy, bin, data } = await installedByVersionManager();
  box.write(`${bin}/pnpm`, program('mine'), 0o755);
  const profile = box.write(`${box.home}/.bashrc`, 'alias a=b\n');
  await box.ok('packbridge enable pnpm node');
  await box.ok('packbridge self install');
  expect(box.read(profile)).toBe('alias a=b\n');
  for (const folder of [copy, box.bin]) box.remove(folder);
  expect(await twice(() => box.ok('pnpm'))).toBe('pnpm@10.1.0');
  expect(await twice(() => box.ok('node --version'))).toEqual(NODE_VERSION);
  expect(await findings(box)).toEqual([]);
  expect(await box.ok('node -p process.env.npm_config_prefix')).toBe(`${box.home}/.local`);

  await twice(() => box.ok('packbridge self install --modify-path', { env: { SHELL: '/bin/bash' } }));
  expect(box.read(profile)).toBe(`alias a=b\nexport PATH='${bin}':"$PATH" # added by packbridge\n`);
  await box.ok('packbridge self uninstall');
  expect(box.list(bin)).toEqual(['pnpm']);
  expect(await box.ok('pnpm')).toBe('mine');
  expect(box.exists(data)).toBe(false);
  expect(box.read(profile)).toBe('alias a=b\n');
});

test('self update takes a verified release or a tarball, and what is refused changes nothing', async () => {
  const { box, registry, copy, data } = await installedByVersionManager();
  await box.fails('packbridge self update', 'USAGE');
  await box.ok('packbridge enable pnpm');
  await box.ok('packbridge self install');
  const version = () => box.ok('packbridge --version');
  const before = await version();
  const next = fs.readFileSync(release(box, copy, '8.0.0'));
  registry.publishPackage('packbridge', '8.0.0', { bytes: next });

  registry.intercept = ({ path, response }) =>
    path.endsWith('8.0.0.tgz') && response.end(tarball({ a: 'b' }));
  await box.fails('packbridge self update', 'HASH_MISMATCH');
  await box.fails(
    ['packbridge', 'self', 'update', box.write('cut.tgz', next.subarray(0, 50_000))],
    'ARCHIVE_INVALID',
  );
  const files = {
    'package.json': '{"name": "packbridge"}',
    'dist/launcher.sh': '',
    'dist/packbridge.js': 'process.exit(1)',
  };
  await box.fails(['packbridge', 'self', 'update', box.write('broken.tgz', tarball(files))], 'LAUNCH_FAILED');
  expect(await version()).toBe(before);

  registry.intercept = () => false;
  registry.publishPackage('packbridge', '8.1.0', { bytes: next, time: new Date().toISOString() });
  box.write(`${box.home}/.npmrc`, 'min-release-age=7');
  box.write('.corepack.env', 'COREPACK_ENABLE_NETWORK=0');
  await box.ok('packbridge self update');
  box.remove('.corepack.env');
  expect(await version()).toBe('8.0.0');
  expect(await box.ok('pnpm')).toBe('pnpm@10.1.0');
  await box.ok(['packbridge', 'self', 'update', release(box, copy, '9.0.0')]);
  expect(await version()).toBe('9.0.0');
  expect(box.list(`${data}/versions`)).toEqual(['8.0.0-test', '9.0.0-test']);
});

test('an update that is killed at any point leaves a packbridge that works', async () => {
  const { box, copy, data } = await installedByVersionManager();
  await box.ok('packbridge enable pnpm');
  await box.ok('packbridge self install');
  const next = release(box, copy, '8.0.0');
  // Each stage shows in the data folder, and the kill follows its first sign.
  const stages = [
    () =>
      box
        .list(data)
        .some((name) => name.startsWith('.staging-') && box.exists(`${data}/${name}/package/dist`)),
    () => box.list(`${data}/versions`).some((name) => name.startsWith('.staging-')),
    () => box.exists(`${data}/versions/8.0.0-test`),
    () => fs.readlinkSync(`${data}/current`).includes('8.0.0'),
  ];
  for (const hasBegun of stages) {
    const child = box.start(['packbridge', 'self', 'update', next], { detached: true });
    while (child.exitCode === null && !hasBegun()) await new Promise((resolve) => setTimeout(resolve, 2));
    if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL');
    await child.result;
    expect(await box.ok('pnpm')).toBe('pnpm@10.1.0');
  }
  await box.ok(['packbridge', 'self', 'update', next]);
  expect(await box.ok('packbridge --version')).toBe('8.0.0');
  expect(box.list(data)).toEqual(['current', 'node', 'versions']);
});

test("after self install, the version manager's copy puts shims in the new place, and disable removes every set", async () => {
  const { box, copy, bin } = await installedByVersionManager();
  box.env.PATH = `${box.bin}:${box.env.PATH}`;
  box.write(`${box.bin}/../lib/node_modules/semver/package.json`, { name: 'semver', version: '7.1.0' });
  await box.ok('packbridge enable yarn');
  expect((await box.run('packbridge self install')).stderr).toContain('npm install -g semver@7.1.0');
  await box.ok('packbridge enable pnpm');
  await box.ok('packbridge disable yarn', { env: { PATH: `${bin}:${box.env.PATH}` } });
  expect(
    [box.bin, bin].flatMap((folder) => box.list(folder)).filter((name) => /pnpm|yarn/.test(name)),
  ).toEqual(['pnpm']);
  for (const folder of [copy, box.bin]) box.remove(folder);
  expect(await box.ok('pnpm')).toBe('pnpm@10.1.0');
  for (const command of ['doctor', 'self install'])
    expect(await box.ok(`packbridge ${command}`)).toMatch(/no node on PATH/);
});

test("npm's global packages go to the user's prefix, and those in packbridge's own Node are rescued", async () => {
  // On this Node, `fs.cpSync` cannot copy the link of a command whose package has moved.
  const { box, copy, bin, data } = await installedByVersionManager(realNode(24));
  await box.ok('packbridge self install');
  for (const folder of [copy, box.bin]) box.remove(folder);
  const npm = [`${data}/node/bin/node`, `${realPackage('npm@10.9.11').folder}/bin/npm-cli.js`];
  expect(await box.ok([...npm, 'prefix', '-g'], { env: { npm_config_globalconfig: undefined } })).toBe(
    `${box.home}/.local`,
  );

  for (const name of ['hello', 'taken'])
    box.write(`${data}/node/lib/node_modules/${name}/cli`, program(name), 0o755);
  fs.symlinkSync('../lib/node_modules/hello/cli', `${data}/node/bin/hello`);
  const mine = box.write(`${box.home}/.local/lib/node_modules/taken/cli`, 'mine');
  expect((await box.run('packbridge self uninstall')).stderr).toContain('hello, taken');
  expect(await box.ok(`${bin}/hello`)).toBe('hello');
  expect([box.read(mine), box.read(`${data}/global-packages/lib/node_modules/taken/cli`)]).toEqual([
    'mine',
    program('taken'),
  ]);
});

test('a package that lacks a file is refused, and installing again repairs a copy', async () => {
  const { box, copy, data } = await installedByVersionManager();
  await box.ok('packbridge enable pnpm');
  await box.ok('packbridge self install');
  for (const part of ['shims', 'dist/launcher/programs.sh']) {
    fs.renameSync(`${copy}/${part}`, `${box.root}/aside`);
    const broken = release(box, copy, `8.0.${part.length}`);
    fs.renameSync(`${box.root}/aside`, `${copy}/${part}`);
    expect(await box.fails(['packbridge', 'self', 'update', broken], 'LAUNCH_FAILED')).toContain(
      `lacks ${part}`,
    );
    expect(await box.ok('pnpm')).toBe('pnpm@10.1.0');
  }
  box.remove(`${data}/current/dist/launcher/ask-node.sh`);
  await box.ok(`${box.bin}/packbridge self install`);
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
});
