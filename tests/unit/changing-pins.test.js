// `use` and `up` change every place that states a version, or none. tests/slow/pin-changes.test.js generates further cases.

import fs from 'node:fs';
import { expect, test } from 'vitest';
import { pin } from '../../sources/index.ts';
import { devEngines, pnpmLock, project, USE, workspace } from '../support/pins.js';
import { findings } from '../support/runtimes.js';
import { setUp, twice } from '../support/sandbox.js';

/** Whether `use` also warns of Node's end of life depends on the date. */
const NO_WARNING = expect.stringMatching(/^(.*end of life.*\n)*$/);
const UP = 'packbridge up --no-install';

test.for(['.', 'packages/a'])(
  "up in %s moves the root's manager and the members' copies, each in its spelling",
  async (cwd) => {
    const { box, published } = await workspace({
      'packages/a/package.json': { packageManager: 'pnpm@10.1.0' },
    });
    box.write('packages/b/package.json', {
      packageManager: published['pnpm@10.1.0'].pin('sha1'),
      engines: { pnpm: '=10.1.0' },
    });
    await box.ok(UP, { cwd });
    const hashed = published['pnpm@10.3.0'].pin();
    expect(['.', 'packages/a', 'packages/b'].map((folder) => box.json(`${folder}/package.json`))).toEqual([
      { packageManager: hashed },
      { packageManager: 'pnpm@10.3.0' },
      { packageManager: hashed, engines: { pnpm: '=10.3.0' } },
    ]);
    expect(await findings(box)).toEqual([]);
  },
);

test("copies in other tools' files move too, and the dry run lists the same edits", async () => {
  const { box } = await project({
    'package.json': { packageManager: 'pnpm@10.1.0', volta: { pnpm: '10.1.0' } },
    'mise.toml': '[tools]\npnpm = "10.1.0" # ours\n',
    '.nvmrc': '22\n',
    '.tool-versions': 'nodejs v22.1.0\n',
  });
  expect((await box.ok(`${UP} node pnpm --dry-run`)).split('\n')).toEqual([
    `Would move node from 22 to 22.12.0 in ${box.path('.nvmrc')}`,
    `Would move node from 22.1.0 to 22.12.0 in ${box.path('.tool-versions')} (nodejs)`,
    `Would move pnpm from 10.1.0 to 10.3.0 in ${box.path('package.json')} (packageManager)`,
    `Would move pnpm from 10.1.0 to 10.3.0 in ${box.path('package.json')} (volta.pnpm)`,
    `Would move pnpm from 10.1.0 to 10.3.0 in ${box.path('mise.toml')} (tools.pnpm)`,
  ]);
  expect(box.cached()).toEqual([]);
  expect(await box.ok(`${UP} node pnpm`)).toContain(
    `Moved pnpm from 10.1.0 to 10.3.0 in ${box.path('mise.toml')}`,
  );
  expect([box.json().volta.pnpm, ...['mise.toml', '.nvmrc', '.tool-versions'].map(box.read)]).toEqual([
    '10.3.0',
    '[tools]\npnpm = "10.3.0" # ours\n',
    '22.12.0\n',
    'nodejs v22.12.0\n',
  ]);
  expect(await box.ok(UP)).toContain('pnpm@10.3.0 is the newest of its line.');
});

test("up stays within a member's engines, and use outside them warns", async () => {
  const { box } = await workspace({ 'packages/a/package.json': { engines: { pnpm: '<10.3' } } });
  await box.ok(`${UP} --hash none`);
  expect(box.json().packageManager).toBe('pnpm@10.2.0');
  await box.ok('packbridge outdated');
  const { status, stderr } = await box.run(`${USE} pnpm@12`);
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/"engines.pnpm" in .*packages.a.* asks for pnpm@<10.3/),
  ]);
});

test('limits that leave no release between them are named', async () => {
  const { box } = await workspace({
    'package.json': { ...devEngines('>=10'), engines: { pnpm: '^12' } },
    'packages/a/package.json': { engines: { pnpm: '<10.3' } },
  });
  expect(await box.fails(UP, 'VERSION_NOT_FOUND')).toMatch(
    /"engines.pnpm" in .* asks for pnpm@\^12, and that "engines.pnpm" in .*packages.a.* asks for pnpm@<10.3/,
  );
});

test('a place that already disagreed, and mise.lock, are named and left', async () => {
  const files = { '.tool-versions': 'nodejs 16.20.0\n', 'mise.lock': '[[tools.node]]\nversion = "22.1.0"\n' };
  const { box } = await project({ ...files, 'mise.toml': 'tools.node = "22.1.0"\n' });
  const { stderr } = await box.run(`${USE} node@22.12.0`);
  expect(stderr).toMatch(/\.tool-versions asks for node@16.20.0.* Change it to 22.12.0/);
  expect(stderr).toMatch(/mise.lock locks node 22.1.0.* Run `mise lock`/);
  expect(Object.keys(files).map(box.read)).toEqual(Object.values(files));
});

test('an exact devEngines entry has the text of packageManager for pnpm 11, and else its own spelling', async () => {
  const { box, published } = await project({
    'package.json': { packageManager: 'pnpm@10.1.0', ...devEngines('10.1.0') },
  });
  await box.ok(UP);
  expect(box.json()).toEqual({ packageManager: published['pnpm@10.3.0'].pin(), ...devEngines('10.3.0') });
  await box.ok(`${USE} pnpm@11`);
  expect(`pnpm@${box.json().devEngines.packageManager.version}`).toBe(box.json().packageManager);
});

test("without an install, one line says that pnpm 12's lockfile needs one, and the file is left", async () => {
  const { box } = await project({
    'package.json': { packageManager: 'pnpm@12.0.0' },
    'pnpm-lock.yaml': pnpmLock('12.0.0'),
  });
  expect((await box.run(UP)).stderr).toMatch(/^.*pnpm-lock.yaml.* Run `pnpm install`.\n$/);
  expect(box.read('pnpm-lock.yaml')).toBe(pnpmLock('12.0.0'));
  expect((await box.run('packbridge up')).stderr).toEqual(NO_WARNING);
});

test('up never replaces the hash of an unchanged version; use does, and warns', async () => {
  const { box, registry, published } = await project({});
  const original = published['pnpm@10.3.0'].pin();
  box.pin(original);
  const other = registry.publish('pnpm@10.3.0', { label: 'other bytes' });
  await box.fails('packbridge up', 'HASH_MISMATCH');
  expect([box.json().packageManager, box.cached()]).toEqual([original, []]);
  expect(await box.ok(`${USE} pnpm@10.3.0 --dry-run`)).toContain('Would update pnpm 10.3.0');
  expect((await box.run(`${USE} pnpm@10.3.0`)).stderr).toContain('was of other bytes');
  expect(box.json().packageManager).toBe(other.pin());
});

test('if the second download fails, the first pin is as it was', async () => {
  const { box, registry } = await project({ 'package.json': {}, '.nvmrc': '16\n' });
  registry.intercept = ({ path, response }) => path.endsWith('.tgz') && response.writeHead(404).end();
  await box.fails(`${USE} node@22 pnpm@10`, 'NOT_FOUND');
  expect([box.json(), box.read('.nvmrc')]).toEqual([{}, '16\n']);
});

test('use in a member says that it moved the root, and --here pins the member', async () => {
  const { box } = await workspace({ '.nvmrc': '16.20.0\n' });
  const cwd = 'packages/a';
  await box.given('lock');
  expect((await box.run(`${USE} node@14`, { cwd })).stderr).toMatch(/whole workspace.*--here/);
  expect(await box.run(`${USE} --here node@22`, { cwd })).toMatchObject({ status: 0, stderr: NO_WARNING });
  expect([await box.ok('node --version'), await box.ok('node --version', { cwd })]).toEqual([
    'v14.21.3',
    'v22.12.0',
  ]);
  await box.ok('packbridge lock --check');
});

test('up in a member says that it moves the root, when it does', async () => {
  const { box } = await workspace({ 'packages/a/package.json': { packageManager: 'pnpm@10.1.0' } });
  const stderr = async (cwd, flag = '') => (await box.run(`${UP}${flag}`, { cwd })).stderr;
  expect(await stderr('.', ' --dry-run')).toBe('');
  expect(await stderr('packages/a')).toMatch(/whole workspace.*use --here pnpm@10.3.0/);
  expect(await stderr('packages/a')).toBe('');
});

test("a member's runtime never follows the root's, and -r covers it", async () => {
  const { box } = await workspace({ '.nvmrc': '22.1.0', 'packages/a/.nvmrc': '22.1.0' });
  await box.given('lock');
  expect((await box.run(`${UP} node pnpm`)).stderr).toContain('Add -r');
  expect(box.read('packages/a/.nvmrc')).toBe('22.1.0');
  await box.ok('packbridge lock --check');
  expect(await box.run('packbridge outdated')).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('Add -r'),
  });
  expect(await box.run('packbridge outdated -r')).toMatchObject({ status: 1, stderr: NO_WARNING });
  await box.ok(`${UP} -r --dry-run`);
  await box.ok(`${UP} -r`);
  expect(box.read('packages/a/.nvmrc')).toBe('22.12.0');
  await box.ok('packbridge outdated -r');
  await box.ok('packbridge lock --check');
});

test.for([
  ['', '22.12.0\n'],
  ['# later', '# later\n22.12.0\n'],
])('use fills an .nvmrc that has only %j', async ([before, after]) => {
  const { box } = await project({ '.nvmrc': before });
  expect((await box.run(`${USE} node@22`)).stderr).toEqual(NO_WARNING);
  expect([box.read('.nvmrc'), box.exists('package.json')]).toEqual([after, false]);
});

test('use and info say that a pin for npm is not followed without its shim', async () => {
  const { box, registry } = await project({});
  registry.publish('npm@10.2.0');
  expect((await box.run(`${USE} npm@10`)).stderr).toContain('packbridge enable npm');
  expect(await box.ok('packbridge info')).toMatch(/not followed\n +npm@10.2.0 .*enable npm/);
  await box.enable('npm');
  expect((await box.run(`${USE} npm@10`)).stderr).toEqual(NO_WARNING);
  expect(JSON.parse(await box.ok('packbridge info --json')).notFollowed).toEqual([]);
});

test("an absent member's entries stay in the lock, and a member that is out of date is named", async () => {
  const { box } = await workspace({
    'packages/a/.nvmrc': '16',
    'packages/b/package.json': {},
    'packages/b/.nvmrc': '14',
  });
  expect(await box.ok('packbridge lock')).toMatch(/node@16.20.0 .* packages\/a/);
  const { folders } = box.json('packbridge.lock');
  box.remove('packages/a');
  await box.ok(`${USE} pnpm@10.2.0`);
  await box.ok('packbridge lock');
  expect(box.json('packbridge.lock').folders['packages/a']).toEqual(folders['packages/a']);
  box.remove('packages/b/.nvmrc');
  expect(await box.fails('packbridge lock --check', 'LOCK_OUTDATED')).toContain(
    'node is no longer pinned (packages/b)',
  );
});

test('members that extend the root for volta share its entry, and a lock that has one for each stays valid', async () => {
  const members = [...'abcdef'].map((name) => `packages/${name}`);
  const { box } = await workspace({
    'package.json': { packageManager: 'pnpm@10.1.0', volta: { node: '22.1.0' } },
  });
  for (const folder of members)
    box.write(`${folder}/package.json`, { volta: { extends: '../../package.json' } });
  await box.given('lock');
  const lock = box.json('packbridge.lock');
  expect(Object.keys(lock.folders)).toEqual(['.']);
  const frozen = { cwd: members[0], env: { COREPACK_FROZEN_LOCKFILE: '1' } };
  expect(await box.ok('node --version', frozen)).toBe('v22.1.0');

  for (const folder of members) lock.folders[folder] = { node: lock.folders['.'].node };
  box.write('packbridge.lock', lock);
  await box.ok('packbridge lock --check');
  box.write('package.json', { packageManager: 'pnpm@10.1.0', volta: { node: '16.20.0' } });
  expect((await box.fails('packbridge lock --check', 'LOCK_OUTDATED')).match(/is locked for/g)).toHaveLength(
    1,
  );
  expect((await box.run(`${USE} node@22`)).stderr).toEqual(NO_WARNING);
  expect(Object.keys(box.json('packbridge.lock').folders)).toEqual(['.']);
});

test('two version files that are one file are edited once', async () => {
  const { box } = await project({ '.nvmrc': '22.1.0\n' });
  fs.symlinkSync('.nvmrc', box.path('.node-version'));
  await box.ok(UP);
  expect([box.read('.nvmrc'), fs.readlinkSync(box.path('.node-version'))]).toEqual(['22.12.0\n', '.nvmrc']);
});

test("the library's pin moves copies, and has dryRun and here", async () => {
  const { box } = await workspace({ 'packages/a/package.json': { packageManager: 'pnpm@10.1.0' } });
  const options = { cwd: box.path('packages/a'), env: box.env };
  const change = (folder) => ({
    name: 'pnpm',
    path: box.path(folder, 'package.json'),
    field: 'packageManager',
    from: '10.1.0',
    to: '10.2.0',
  });
  expect((await pin('pnpm@10.2.0', { ...options, dryRun: true, here: true })).changes).toEqual([
    change('packages/a'),
  ]);
  expect((await pin('pnpm@10.2.0', options)).changes).toEqual([change('.'), change('packages/a')]);
});

test("a member that extends the root's volta moves the root only without --here", async () => {
  const { box } = await workspace({
    'package.json': { volta: { node: '22.1.0' } },
    'packages/a/package.json': { volta: { extends: '../../package.json' }, engines: { node: '22.1.0' } },
  });
  const cwd = 'packages/a';
  expect((await box.run(`${USE} node@14 --dry-run`, { cwd })).stderr).toContain('whole workspace');
  await box.ok(`${USE} --here node@16`, { cwd });
  expect([box.json().volta.node, box.json(`${cwd}/package.json`).engines.node]).toEqual([
    '22.1.0',
    '16.20.0',
  ]);
  expect(await box.ok('node --version', { cwd })).toBe('v16.20.0');
});

test('up goes below neither a locked version nor a copy, and names the limit that holds it back', async () => {
  const { box } = await project({ '.nvmrc': '22' });
  await box.given('lock');
  box.write('package.json', { engines: { node: '<22.5' } });
  await box.ok(UP);
  expect(box.read('.nvmrc')).toBe('22.12.0');
  box.remove('packbridge.lock');
  box.write('.nvmrc', '22');
  box.write('.tool-versions', 'nodejs 22.13.0');
  expect(await box.ok(UP)).toMatch(/"engines.node" in .* keeps node at 22.1.0/);
  expect(box.read('.tool-versions')).toBe('nodejs 22.13.0');
});

test('up names a limit that the cached release of a range is outside', async () => {
  const { box } = await project({ 'package.json': { ...devEngines('^11'), engines: { pnpm: '<11.2' } } });
  await box.given('install pnpm@11.2.0');
  expect((await box.run(UP)).stderr).toMatch(/stands for pnpm@11.2.0 here, which "engines.pnpm"/);
});

test("a member's copy stays within its own range, and a member's range follows the root", async () => {
  const held = { packageManager: 'pnpm@10.1.0', ...devEngines('~10.1.0') };
  const { box } = await workspace({
    'packages/a/package.json': held,
    'packages/b/package.json': devEngines('^10'),
  });
  expect((await box.run(`${USE} pnpm@10.2.0`)).stderr).toMatch(
    /packages.a.* but the workspace's root has pnpm@10.2.0/,
  );
  expect(box.json('packages/a/package.json')).toEqual(held);
  box.remove('packages/a');
  await box.ok(`${UP} --hash none`, { cwd: 'packages/b' });
  expect([box.json().packageManager, box.json('packages/b/package.json')]).toEqual([
    'pnpm@10.3.0',
    devEngines('^10'),
  ]);
});

test('a broken list of members is named, and does not stop up', async () => {
  const { box } = await workspace({ 'pnpm-workspace.yaml': 'packages: [' });
  expect(await box.run(UP)).toMatchObject({ status: 0, stderr: expect.stringContaining('not valid YAML') });
});

test("a member's range follows in the lock when the version that limits it moves", async () => {
  const { box } = await workspace({
    'packages/a/package.json': { packageManager: 'pnpm@^10', ...devEngines('10.1.0') },
  });
  await box.given('lock');
  await box.ok(UP);
  await box.ok('packbridge lock --check');
  expect(await box.ok('packbridge pnpm --version', { cwd: 'packages/a' })).toContain('10.3.0');
});

test('a lock that only a limit rules out is reported with that limit', async () => {
  const limitedTo = (version) => ({ packageManager: 'pnpm@^10', ...devEngines(version) });
  const { box } = await project({ 'package.json': limitedTo('10.1.0') });
  await box.given('lock');
  box.write('package.json', limitedTo('10.3.0'));
  for (const command of ['lock --check', 'pnpm --version'])
    expect((await box.run(`packbridge ${command}`)).stderr).toContain('asks for pnpm@^10 within 10.3.0');
});

test("a member's exact limit stays if the range beside it excludes the new version", async () => {
  const member = { packageManager: 'pnpm@^10', ...devEngines('10.1.0') };
  const { box } = await workspace({ 'packages/a/package.json': member });
  await box.given('lock');
  const { status, stderr } = await box.run('packbridge use --no-install pnpm@12');
  expect([status, stderr]).toEqual([0, expect.stringContaining('packages/a/package.json')]);
  expect(box.json('packages/a/package.json')).toEqual(member);
  await box.ok('packbridge lock --check');
});

test("-r refuses a member's pin that its own devEngines contradicts, though it equals the root's", async () => {
  const { box } = await workspace({
    'packages/a/package.json': { packageManager: 'pnpm@10.1.0', ...devEngines('12.0.0') },
  });
  expect(await box.fails(`${UP} -r`, 'DEV_ENGINES_MISMATCH')).toContain('packages/a/package.json');
  expect(box.json().packageManager).toBe('pnpm@10.1.0');
});

test("use in a member repairs a pin that its own devEngines contradicts, though it equals the root's", async () => {
  const { box } = await workspace({
    'packages/a/package.json': { packageManager: 'pnpm@10.1.0', ...devEngines('12.0.0') },
  });
  await box.ok(`${USE} pnpm@10.2.0 --hash none`, { cwd: 'packages/a' });
  expect([box.json(), box.json('packages/a/package.json')]).toEqual([
    { packageManager: 'pnpm@10.1.0' },
    { packageManager: 'pnpm@10.2.0', ...devEngines('10.2.0') },
  ]);
});

test("-r covers a member's range that excludes the root's locked version, on the first run", async () => {
  const { box } = await workspace({ 'package.json': { packageManager: 'pnpm@^10' } });
  await box.given('lock');
  box.write('packages/a/package.json', devEngines('<10.3'));
  const changes = async () => JSON.parse(await box.ok(`${UP} -r --json`)).changes;
  await changes();
  expect(box.json('packages/a/package.json').packageManager).toMatch(/^pnpm@10.2.0/);
  expect(await changes()).toEqual([]);
});

test.for([
  [
    "has a range that excludes the root's next release",
    { packageManager: 'pnpm@10.1.0', ...devEngines('>=10') },
    { packageManager: 'pnpm@^10' },
  ],
  [
    "is ahead of the root's next release",
    { packageManager: 'pnpm@^10', engines: { pnpm: '<10.3' } },
    { packageManager: 'pnpm@10.3.0' },
  ],
  ['catches up with the root', { packageManager: 'pnpm@10.3.0' }, { packageManager: 'pnpm@10.1.0' }],
  [
    'narrows its range to another version',
    { packageManager: 'pnpm@10.1.0' },
    { packageManager: 'pnpm@^10', ...devEngines('10.2.0') },
  ],
])('up in a member that %s moves that member, and never the root', async ([, root, member]) => {
  const { box, published } = await workspace({ 'package.json': root, 'packages/a/package.json': member });
  await twice(async () => {
    await box.ok(UP, { cwd: 'packages/a' });
    expect([box.json(), box.json('packages/a/package.json').packageManager]).toEqual([
      root,
      published['pnpm@10.3.0'].pin(),
    ]);
  });
});

test("a second up in a member does not take its copy past the root's limit", async () => {
  const { box, published } = await workspace({
    'package.json': { packageManager: 'pnpm@10.1.0', engines: { pnpm: '<10.3' } },
  });
  box.write('packages/a/package.json', { packageManager: published['pnpm@10.1.0'].pin() });
  await twice(async () => {
    await box.ok(UP, { cwd: 'packages/a' });
    for (const manifest of ['package.json', 'packages/a/package.json'])
      expect(box.json(manifest).packageManager).toBe(published['pnpm@10.2.0'].pin());
  });
});

test("-r covers a member's copy that its range keeps below the root's locked version, on the first run", async () => {
  const { box } = await workspace({ 'package.json': { packageManager: 'pnpm@^10' } });
  await box.given('lock');
  box.write('packages/a/package.json', { packageManager: 'pnpm@10.1.0', ...devEngines('<10.3') });
  await box.ok(`${UP} -r`);
  expect(box.json('packages/a/package.json').packageManager).toMatch(/^pnpm@10.2.0/);
});

test('a folder that `use` makes a project of its own leaves the lock above', async () => {
  const { box } = await workspace({ 'docs/package.json': {}, 'docs/.nvmrc': '22.1.0' });
  await box.given('lock', { cwd: 'docs' });
  expect(Object.keys(box.json('packbridge.lock').folders)).toEqual(['.', 'docs']);
  expect(await box.ok(`${USE} --here pnpm@12`, { cwd: 'docs' })).toContain('folders["docs"].node');
  await box.ok('packbridge lock --check');
});

test("a member's version that the root's limit excludes is no copy, so up there moves the member", async () => {
  const root = { packageManager: 'pnpm@^10', ...devEngines('10.1.0') };
  const { box } = await workspace({
    'package.json': root,
    'packages/a/package.json': { packageManager: 'pnpm@10.2.0' },
  });
  await box.ok(UP, { cwd: 'packages/a' });
  expect(box.json('packages/a/package.json').packageManager).toMatch(/^pnpm@10.3.0/);
  expect(box.json()).toEqual(root);
});

test('use in a member whose devEngines range excludes the release is refused, and the root stays', async () => {
  const { box } = await workspace({
    'packages/a/package.json': { packageManager: 'pnpm@10.1.0', ...devEngines('^10') },
  });
  await box.fails(`${USE} pnpm@12`, 'DEV_ENGINES_MISMATCH', { cwd: 'packages/a' });
  expect(box.json().packageManager).toBe('pnpm@10.1.0');
});

test.for([
  ['12.0.0', '10', '10.3.0'],
  ['10', '12', '12.1.0'],
])(
  "with pnpm %s in a member's version file, use pnpm@%s there never reaches the root",
  async ([old, spec, version]) => {
    const { box } = await workspace({
      'package.json': {},
      '.tool-versions': 'pnpm 10\n',
      'packages/a/package.json': {},
      'packages/a/.tool-versions': `pnpm ${old}\n`,
    });
    for (const _ of [1, 2]) await box.ok(`${USE} pnpm@${spec}`, { cwd: 'packages/a' });
    expect([box.read('.tool-versions'), box.read('packages/a/.tool-versions')]).toEqual([
      'pnpm 10\n',
      `pnpm ${version}\n`,
    ]);
  },
);

test("a member's version file that the root's manifest outranks does not keep use in the member", async () => {
  const { box } = await workspace({
    'packages/a/package.json': {},
    'packages/a/.tool-versions': 'pnpm 10.1.0\n',
  });
  for (const _ of [1, 2]) await box.ok(`${USE} pnpm@10.2.0`, { cwd: 'packages/a' });
  expect(box.json().packageManager).toMatch(/^pnpm@10.2.0/);
  expect(box.json('packages/a/package.json')).toEqual({});
});

test("a member's own lock follows its copy", async () => {
  const { box } = await workspace({ 'packages/a/package.json': { packageManager: 'pnpm@10.1.0' } });
  await box.given('lock', { cwd: 'packages/a' });
  await box.ok(UP);
  await box.ok('packbridge lock --check', { cwd: 'packages/a' });
});

test("the dry run knows when a member's new pin needs no entry in the lock", async () => {
  const { box, published } = await workspace({
    'packages/a/package.json': { packageManager: 'pnpm@10.2.0' },
  });
  box.pin(published['pnpm@10.1.0'].pin());
  await box.given('lock');
  const changes = async (flag) =>
    JSON.parse(await box.ok(`${USE} --here pnpm@10.1.0 --json${flag}`, { cwd: 'packages/a' })).changes;
  expect(await changes(' --dry-run')).toEqual(await changes(''));
});

test('of several exact alternatives, the one of the same major version moves', async () => {
  const runtime = (...versions) => ({
    devEngines: { runtime: versions.map((version) => ({ name: 'node', version })) },
  });
  const { box } = await project({ 'package.json': runtime('16.20.0', '22.1.0') });
  await box.ok(`${USE} node@22.12.0`);
  expect(box.json()).toEqual(runtime('16.20.0', '22.12.0'));
});

test("use in a member whose own range excludes the release moves that member's pin", async () => {
  const { box } = await setUp('pnpm@10.1.0', 'pnpm@12.1.0');
  box.write('package.json', { packageManager: 'pnpm@10.1.0', workspaces: ['a'] });
  box.pin('pnpm@^10', 'a');
  await box.ok('packbridge use pnpm@12 --no-install', { cwd: 'a' });
  expect([await box.ok('packbridge pnpm'), await box.ok('packbridge pnpm', { cwd: 'a' })]).toEqual([
    'pnpm@10.1.0',
    'pnpm@12.1.0',
  ]);
});
