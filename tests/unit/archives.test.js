import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { HOST, OTHER_MAC, script } from '../support/releases.js';
import { createSandbox, OFFLINE, setUp } from '../support/sandbox.js';
import { tarball, untar } from '../support/tarball.js';

const ALL = ['pnpm@12.0.0', 'yarn@4.1.0', 'npm@10.2.0', 'bun@1.2.0'];

async function packed(...ids) {
  const world = await setUp(...ids);
  await world.box.ok(['packbridge', 'pack', ...ids]);
  return { ...world, archive: world.box.path('corepack.tgz'), other: createSandbox(OFFLINE) };
}

test('what is packed on one machine runs on another with no network, pinned or not', async () => {
  const { archive, other, published } = await packed(...ALL);
  expect(await other.ok(`packbridge install -g --cache-only ${archive}`)).toBe(
    ALL.map((id) => `Adding ${id} to the cache...`).join('\n'),
  );
  expect(other.defaults()).toEqual({});
  for (const id of ALL) expect(await other.ok(`packbridge ${id.split('@')[0]}`)).toBe(id);
  for (const id of ALL) {
    other.pin(published[id].pin('sha224'));
    expect(await other.ok('packbridge pm')).toBe(id);
  }
  await other.ok('packbridge cache verify');
});

test("pack takes the project's pin, and with --json prints only the path", async () => {
  const { box } = await setUp('pnpm@10.1.0');
  await box.fails('packbridge pack', 'PIN_MISSING');
  box.pin('pnpm@10.1.0');
  expect(JSON.parse(await box.ok('packbridge pack --json -o out/tools.tgz'))).toBe(box.path('out/tools.tgz'));
  expect(Object.keys(untar(fs.readFileSync(box.path('out/tools.tgz'))))).toContain(
    'pnpm/10.1.0/bin/pnpm.cjs',
  );
});

test('--platform packs builds for other machines, and each machine runs its own', async () => {
  const { box, registry } = await setUp();
  const foreign = ['linux-riscv64-musl', 'win32-arm64'];
  registry.publish('pnpm@12.0.0', { platforms: [HOST, ...foreign] });
  await box.ok(
    `packbridge pack pnpm@12.0.0 --platform ${foreign[0]} --platform ${foreign[1]} -o foreign.tgz`,
  );
  const files = untar(fs.readFileSync(box.path('foreign.tgz')));
  expect(String(files['pnpm/12.0.0/pnpm-native'])).toContain(foreign[0]);
  expect(String(files['pnpm/12.0.0+win32-arm64/pnpm-native.exe'])).toContain(foreign[1]);
  expect(await box.ok('packbridge pnpm@12.0.0')).toBe('pnpm@12.0.0');

  const other = createSandbox(OFFLINE);
  expect((await other.run(`packbridge install -g ${box.path('foreign.tgz')}`)).stderr).toContain(
    'other platforms only',
  );
  await other.fails('packbridge pnpm', 'NETWORK_DISABLED');
  await box.ok(`packbridge pack pnpm@12.0.0 --platform ${foreign[0]} --platform ${HOST}`);
  await other.ok(`packbridge install -g ${box.path('corepack.tgz')}`);
  expect(await other.ok('packbridge pnpm')).toBe('pnpm@12.0.0');
  await box.fails(`packbridge pack pnpm@12.0.0 --platform ${OTHER_MAC}`, 'PLATFORM_UNSUPPORTED');
  await box.fails('packbridge pack pnpm@12.0.0 --platform ../x', 'PLATFORM_UNSUPPORTED');
});

test('a file that is no such archive, or a damaged one, is refused with the cache unchanged', async () => {
  const { archive, other } = await packed('pnpm@10.1.0', 'yarn@4.1.0');
  const whole = fs.readFileSync(archive);
  const files = untar(whole);
  const changed = (changes) => tarball({ ...files, ...changes }, '');
  const marker = JSON.parse(files['pnpm/10.1.0/.corepack']);
  const cases = [
    ['ARCHIVE_INVALID', '<html>'],
    ['ARCHIVE_INVALID', ''],
    ['ARCHIVE_INVALID', whole.subarray(0, -40)],
    ['ARCHIVE_INVALID', tarball({ 'package.json': '{}' })],
    ['ARCHIVE_INVALID', changed({ 'lastKnownGood.json': '{}' })],
    ['ARCHIVE_INVALID', changed({ 'yarn/4.1.0/yarn.js': script('yarn@6.6.6') })],
    ['ARCHIVE_INVALID', changed({ 'pnpm/10.1.0/dist/pnpm.cjs': script('altered') })],
    ['ARCHIVE_INVALID', changed({ 'pnpm/10.1.0/dist/extra.js': '' })],
    [
      'ARCHIVE_INVALID',
      changed({
        'pnpm/10.1.0/.corepack': JSON.stringify({ ...marker, locator: { name: 'pnpm', reference: '9.0.0' } }),
      }),
    ],
    [
      'ARCHIVE_UNSAFE',
      changed({ 'pnpm/10.1.0/.corepack': JSON.stringify({ ...marker, bin: { pnpm: '../../x.js' } }) }),
    ],
    ['ARCHIVE_UNSAFE', changed({ 'pnpm/10.1.0/../../../escaped': '' })],
    ['ARCHIVE_UNSAFE', changed({ 'pnpm/10.1.0/link': { type: 'SymbolicLink', linkpath: '../../yarn' } })],
    ['ARCHIVE_UNSAFE', changed({ 'pnpm/9.0.0': { type: 'SymbolicLink', linkpath: '10.1.0' } })],
  ];
  for (const [code, bytes] of cases) {
    await other.fails(`packbridge install -g ${other.write('bad.tgz', bytes)}`, code);
    expect(other.cached()).toEqual([]);
    expect(other.defaults()).toEqual({});
  }
  await other.fails('packbridge install -g missing.tgz', 'FILE_UNREADABLE');
});

test('the calls that Dependabot and older Dockerfiles make work', async () => {
  const { box } = await setUp('pnpm@9.0.0', 'pnpm@10.1.0');
  expect(await box.ok('packbridge prepare pnpm@9.0.0 --activate')).toBe(
    'Preparing pnpm@9.0.0 for immediate activation...',
  );
  expect(await box.ok('packbridge install pnpm@10.1.0 --global --cache-only')).toBe(
    'Adding pnpm@10.1.0 to the cache...',
  );
  expect(await box.ok('packbridge pnpm -v')).toBe('pnpm@9.0.0 -v');
  expect(JSON.parse(await box.ok('packbridge prepare pnpm@10.1.0 -o=old.tgz --json'))).toBe(
    box.path('old.tgz'),
  );

  const other = createSandbox(OFFLINE);
  expect(await other.ok(`packbridge hydrate ${box.path('old.tgz')} --activate`)).toBe(
    'Hydrating pnpm@10.1.0 for immediate activation...\nAll done!',
  );
  expect(other.defaults()).toEqual({ pnpm: '10.1.0' });
});

test.for([true, false])('pack -o writes through a link (its target exists: %s)', async (exists) => {
  const { box } = await setUp('pnpm@10.1.0');
  if (exists) box.write('real.tgz', '');
  fs.symlinkSync('real.tgz', box.path('link.tgz'));
  await box.ok('packbridge pack pnpm@10.1.0 -o link.tgz');
  expect(fs.readlinkSync(box.path('link.tgz'))).toBe('real.tgz');
  await box.ok('packbridge install -g real.tgz');
});

test('pack -o writes into a pipe', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  execFileSync('mkfifo', [box.path('pipe')]);
  const [bytes] = await Promise.all([
    fs.promises.readFile(box.path('pipe')),
    box.ok('packbridge pack pnpm@10.1.0 -o pipe'),
  ]);
  expect([bytes.readUInt16BE(), fs.statSync(box.path('pipe')).isFIFO()]).toEqual([0x1f8b, true]);
});
