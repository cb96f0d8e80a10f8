// What users stored with an earlier release must open in this one. The fixtures are never made anew:
// a new format gets a folder of its own.

import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { extract } from 'tar';
import { describe, expect, test } from 'vitest';
import { formatLock, parseLock } from '../../sources/project/lockfiles/lock-syntax.ts';
import { withRuntimes } from '../support/runtimes.js';
import { createSandbox, OFFLINE, ROOT, twice } from '../support/sandbox.js';

const RELEASES = ['pnpm@10.1.0', 'yarn@4.1.0', 'bun@1.2.0'];

describe('in format 1,', () => {
  const fixture = (name, format = 'format-1') => join(import.meta.dirname, '../fixtures', format, name);

  function withCache() {
    const box = createSandbox(OFFLINE);
    fs.mkdirSync(box.cache);
    extract({ file: fixture('cache.tgz'), cwd: box.cache, sync: true });
    return box;
  }

  async function expectWhole(box) {
    for (const id of RELEASES) expect(await box.ok(['packbridge', id.split('@')[0]])).toContain(id);
    const { releases } = JSON.parse(await box.ok('packbridge cache verify --json'));
    expect(releases.map(({ status, isDefault }) => [status, isDefault])).toEqual(Array(8).fill(['ok', true]));
  }

  test('a cache and its defaults are whole', () => expectWhole(withCache()));

  test('an archive is whole', async () => {
    const box = createSandbox(OFFLINE);
    await box.ok(['packbridge', 'install', '-g', fixture('archive.tgz')]);
    await expectWhole(box);
  });

  test.for(['format-1', 'format-2'])(
    'a shim of %s runs, and disable restores the file that it replaced',
    async (format) => {
      const box = withCache();
      box.write(
        `${box.bin}/pnpm`,
        fs.readFileSync(fixture('shim', format), 'utf8').replaceAll('@root@', ROOT),
        0o755,
      );
      box.write(`${box.bin}/.pnpm.before-packbridge`, 'theirs');
      for (const command of ['pnpm', 'pnpm', `node ${box.bin}/pnpm`])
        expect(await box.ok(command)).toBe('pnpm@10.1.0');
      await box.ok('packbridge disable');
      expect(box.read(`${box.bin}/pnpm`)).toBe('theirs');
    },
  );
});

test("a node shim of format 1 follows today's rules, keeps npm out of the cache, and starts no Node when warm", async () => {
  const { box } = await withRuntimes('');
  const text = fs
    .readFileSync(join(import.meta.dirname, '../fixtures/format-1/shim'), 'utf8')
    .replaceAll('@root@', ROOT);
  for (const name of ['node', 'pnpm']) box.write(`${box.bin}/${name}`, text.replaceAll('pnpm', name), 0o755);
  box.write(`${box.bin}/.packbridge-node`, '');
  box.write('.tool-versions', 'nodejs 16.20.0\n');
  box.pin('pnpm@12.0.0');
  const prefix = dirname(dirname(fs.realpathSync(`${box.tools}/node`)));
  const nodeStarts = box.countNodeStarts();
  const run = async () => [
    await box.ok('node -p process.env.FAKE_NODE+process.env.npm_config_prefix'),
    await box.ok('pnpm'),
  ];
  await twice(async () => {
    expect(await run()).toEqual([`16.20.0${prefix}`, 'pnpm@12.0.0']);
  });
  nodeStarts();
  await run();
  expect(nodeStarts()).toBe(0);
});

test('a lock and links of format 1 are followed, and the lock is written back as it is', async () => {
  const box = createSandbox({ env: { ...OFFLINE.env, COREPACK_NODE_MIRROR: 'npm' } });
  const fixture = (name) => join(import.meta.dirname, '../fixtures/format-2', name);
  for (const name of ['package.json', 'packbridge.lock'])
    fs.copyFileSync(fixture(`project/${name}`), box.path(name));
  fs.cpSync(fixture('links.json'), `${box.cache}/links.json`);
  const lock = box.read('packbridge.lock');
  expect(formatLock(parseLock('packbridge.lock', lock))).toBe(lock);
  await box.ok('packbridge lock --check');
  await box.ok(['packbridge', 'install', '-g', '--cache-only', fixture('locked.tgz')]);
  const script = 'node --version; pnpm; hello';
  expect(
    await box.ok(['packbridge', 'exec', '--', 'sh', '-c', script], {
      env: { COREPACK_FROZEN_LOCKFILE: '1' },
    }),
  ).toBe('node 22.12.0 --version\npnpm@12.0.0\nhello');
  expect(await box.ok('packbridge node@work')).toBe('node 22.12.0');
});

test('a list of releases of format 1 says what lts/* means, offline', async () => {
  const { box } = await withRuntimes();
  box.write('.nvmrc', 'lts/*');
  await box.given('install -g --cache-only node@16');
  await box.given('install');
  const [name] = box.list(`${box.cache}/lists-v1`);
  fs.cpSync(join(import.meta.dirname, '../fixtures/lists-v1/node.json'), `${box.cache}/lists-v1/${name}`);
  expect(await box.run('node --version', OFFLINE)).toMatchObject({ stdout: 'v16.20.0\n', stderr: '' });
});
