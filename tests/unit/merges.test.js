// A file with conflict marks is read as both of its sides. The real git makes each merge.

import { expect, test } from 'vitest';
import { merge, mergeFiles } from '../support/git.js';
import { HOST } from '../support/releases.js';
import { findings, withRuntimes } from '../support/runtimes.js';
import { twice } from '../support/sandbox.js';

const ONE_WARNING = expect.stringMatching(/^packbridge: warning: .* merge-conflict marks.*\n$/);
const FROZEN = { env: { COREPACK_FROZEN_LOCKFILE: '1' } };

async function quiet() {
  const world = await withRuntimes('pnpm node', 'pnpm@10.2.0', 'pnpm@10.3.0');
  world.box.env.COREPACK_ENABLE_DOWNLOAD_PROMPT = '0';
  return world;
}

/** A manifest whose two lists of dependencies lie far enough apart to conflict separately. */
const manifest = (version, newline, packageManager = 'pnpm@10.1.0') =>
  JSON.stringify(
    {
      dependencies: { a: version },
      packageManager,
      volta: { node: '22.1.0' },
      files: [...'abcdef'],
      devDependencies: { b: version },
    },
    null,
    2,
  ).replaceAll('\n', newline);

test.for([
  ['merge', '\n'],
  ['diff3', '\r\n'],
  ['zdiff3', '\n'],
])(
  'with conflicts in the dependencies, in the style %s, every command runs with one warning',
  async ([style, newline]) => {
    const { box } = await quiet();
    await mergeFiles(
      box,
      { 'package.json': ['1', '2', '3'].map((version) => manifest(version, newline)) },
      style,
    );
    const conflicted = box.read('package.json');
    expect(conflicted.match(/^<{7}/gm)).toHaveLength(2);
    for (const [command, stdout] of [
      ['node --version', 'v22.1.0\n'],
      ['pnpm', 'pnpm@10.1.0\n'],
      ['packbridge exec node@16 -- node --version', 'v16.20.0\n'],
      ['packbridge lock', expect.stringContaining('packbridge.lock')],
    ])
      expect(await box.run(command), command).toMatchObject({ status: 0, stdout, stderr: ONE_WARNING });
    expect(await findings(box)).toMatchObject([{ id: 'merge-conflict' }]);
    await box.fails('packbridge use pnpm@10.2.0', 'MANIFEST_INVALID');
    expect(box.read('package.json')).toBe(conflicted);
  },
);

test('a conflict in the pin stops that manager and lock, and neither Node nor a given version', async () => {
  const { box } = await quiet();
  await mergeFiles(box, {
    'package.json': ['10.1.0', '10.2.0', '10.3.0'].map((version) => manifest('1', '\n', `pnpm@${version}`)),
  });
  expect(await box.fails('pnpm', 'MANIFEST_INVALID')).toMatch(
    /package.json has merge-conflict marks.*pnpm@10.2.0.*pnpm@10.3.0.*\n.*exec pnpm@10.2.0/,
  );
  await box.fails('packbridge lock', 'MANIFEST_INVALID');
  expect(box.cached()).toEqual([]);
  expect(await box.ok('node --version')).toBe('v22.1.0');
  expect(await box.ok('packbridge pnpm@10.3.0')).toBe('pnpm@10.3.0');
  expect(await box.ok('packbridge exec node@16 -- node --version')).toBe('v16.20.0');
});

test.for([
  ['.nvmrc', (version) => `${version}\n`, 'SPEC_INVALID'],
  ['.tool-versions', (version) => `nodejs ${version}\n`, 'SPEC_INVALID'],
  ['mise.toml', (version) => `[tools]\nnode = "${version}"\n`, 'SETTING_INVALID'],
  ['pnpm-workspace.yaml', (version) => `useNodeVersion: ${version}\n`, 'MANIFEST_INVALID'],
])('a conflict in %s is named, though a record was made for one side', async ([name, text, code]) => {
  const { box } = await quiet();
  const write = (version) => () => box.write(name, text(version));
  const ours = async () => {
    write('22.1.0')();
    await twice(() => box.ok('node --version'));
  };
  await merge(box, { base: write('14.21.3'), ours, theirs: write('16.20.0') });
  expect(await box.fails('node --version', code)).toContain(`${name} has merge-conflict marks`);
  expect(await box.ok('packbridge node@16 --version')).toBe('v16.20.0');
});

test("a conflict in a member's pin stops lock at the root", async () => {
  const { box } = await quiet();
  box.write('package.json', { workspaces: ['a'] });
  box.write('a/package.json', {});
  await mergeFiles(box, { 'a/.nvmrc': ['14', '16', '22'] });
  expect(await box.fails('packbridge lock', 'SPEC_INVALID')).toContain('a/.nvmrc has merge-conflict marks');
});

test('mise.lock counts if its sides agree, and else the pin decides, with a warning', async () => {
  const lock = (node, other) => `[[tools.node]]\nversion = "${node}"\n[[tools.go]]\nversion = "${other}"\n`;
  for (const [theirs, stdout] of [
    ['14.21.3', 'v14.21.3\n'],
    ['14.2.0', 'v16.20.0\n'],
  ]) {
    const { box } = await quiet();
    box.write('mise.toml', 'tools.node = "<17"');
    await mergeFiles(box, { 'mise.lock': [lock('14.0.0', 1), lock('14.21.3', 2), lock(theirs, 3)] });
    expect(await box.run('node --version')).toMatchObject({ stdout, stderr: ONE_WARNING });
    box.write('mise.lock', '[[tools.node');
    expect(await box.run('node --version')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('not valid TOML'),
    });
  }
});

/** Each branch locks the range `^10` at the given version. */
async function mergeLocks(world, versions, change = () => {}) {
  const { box, registry } = world;
  box.pin('pnpm@^10');
  box.write('.nvmrc', '16');
  const [base, ours, theirs] = versions.map((version, index) => async () => {
    registry.intercept = ({ path, body, response }) => {
      if (path !== '/pnpm') return false;
      const document = JSON.parse(body);
      return response.end(
        JSON.stringify({ ...document, versions: { [version]: document.versions[version] } }),
      );
    };
    change(index);
    if (box.exists('packbridge.lock')) box.remove('packbridge.lock');
    await box.given(`lock --platform ${HOST}`);
  });
  await merge(box, { base, ours, theirs });
  registry.intercept = () => false;
}

test.for([
  ['10.2.0', '10.3.0'],
  ['10.3.0', '10.2.0'],
])(
  'of a lock with pnpm %s and %s, the newer counts with its digest, and lock merges the file',
  async (sides) => {
    const world = await quiet();
    const { box, registry } = world;
    await mergeLocks(world, ['10.1.0', ...sides]);
    for (const [command, options] of [['packbridge lock --check'], ['pnpm', FROZEN], ['packbridge up']])
      await box.fails(command, 'LOCK_INVALID', options);
    expect(await box.ok('packbridge exec node@22 -- node --version', FROZEN)).toBe('v22.12.0');
    registry.intercept = ({ path, response }) =>
      path.endsWith('.tgz') && response.end(world.published['pnpm@10.1.0'].bytes);
    await box.fails('pnpm', 'HASH_MISMATCH');
    registry.intercept = () => false;
    expect(await box.run('pnpm')).toMatchObject({ stdout: 'pnpm@10.3.0\n', stderr: ONE_WARNING });
    expect(await box.run(`packbridge lock`, { env: { COREPACK_ENABLE_NETWORK: '0' } })).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect(box.json('packbridge.lock').folders['.'].pnpm.version).toBe('10.3.0');
    await box.ok('packbridge lock --check');
  },
);

test('of the two sides of a lock, the one that satisfies the pin counts', async () => {
  const world = await quiet();
  const { box } = world;
  await mergeLocks(world, ['10.1.0', '10.3.0', '10.2.0'], (index) => box.pin(`pnpm@^10.${index}`));
  box.pin('pnpm@^10.2');
  expect(await box.run('pnpm')).toMatchObject({ stdout: 'pnpm@10.2.0\n', stderr: ONE_WARNING });
  await box.ok('packbridge lock');
  expect(box.json('packbridge.lock').folders['.'].pnpm.version).toBe('10.2.0');
});

test('doctor reports a lock that can be merged as one conflict', async () => {
  const world = await quiet();
  await mergeLocks(world, ['10.1.0', '10.2.0', '10.3.0']);
  const { findings } = JSON.parse((await world.box.run('packbridge doctor --json')).stdout);
  expect(findings.filter(({ level }) => level === 'problem').map(({ id }) => id)).toEqual(['merge-conflict']);
});

test('two digests for one download are an error, and the file is left', async () => {
  const world = await quiet();
  const { box, registry } = world;
  await mergeLocks(world, ['10.1.0', '10.2.0', '10.2.0'], (index) =>
    registry.publish('pnpm@10.2.0', { label: `build ${index}` }),
  );
  const conflicted = box.read('packbridge.lock');
  for (const command of ['pnpm', 'packbridge lock', 'packbridge pnpm@10.2.0'])
    expect(await box.fails(command, 'LOCK_INVALID')).toContain('two digests');
  expect([await box.ok('packbridge pnpm@10.1.0'), box.read('packbridge.lock')]).toEqual([
    'pnpm@10.1.0',
    conflicted,
  ]);
});

test('a broken manifest that cannot hold a pin gives one answer, whatever ran before', async () => {
  const { box } = await quiet();
  box.write('sub/package.json', '{"name": ');
  box.write('package.json', {});
  await box.ok('pnpm');
  await box.fails('pnpm', 'MANIFEST_INVALID', { cwd: 'sub' });
  box.pin('pnpm@10.1.0');
  const first = await box.run('pnpm', { cwd: 'sub' });
  await box.ok('pnpm');
  expect([first.stdout, await box.run('pnpm', { cwd: 'sub' })]).toEqual(['pnpm@10.1.0\n', first]);
  await box.fails('packbridge use pnpm@10.2.0', 'MANIFEST_INVALID', { cwd: 'sub' });
});
