import fs from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { declaring, FORMS } from '../support/project-tools.js';
import { HOST, OTHER_MAC, program } from '../support/releases.js';
import { withRuntimes } from '../support/runtimes.js';
import { twice } from '../support/sandbox.js';
import { serve } from '../support/server.js';
import { link, tarball } from '../support/tarball.js';

const ARCHIVE = tarball({ 'x/hello': program('hello'), 'x/other': program('other') }, '');

/** The address says nothing of the format. `ours` is served for this machine, and `theirs` for another. */
async function withDownload(ours, bin, theirs = program('theirs')) {
  const { box } = await withRuntimes('node');
  const server = await serve(({ url }, response) => response.end(url === '/ours' ? ours : theirs));
  const declare = (path) => {
    const platforms = {
      [HOST]: { url: `${server.url}/ours`, bin: path },
      [OTHER_MAC]: { url: `${server.url}/theirs` },
    };
    box.write('package.json', declaring({ hello: { version: '1', platforms } }));
  };
  declare(bin);
  return { box, server, declare };
}

test.for([
  ['a gzipped tar', ARCHIVE, 'x/hello'],
  ['a plain tar', gunzipSync(ARCHIVE), 'x/hello'],
  ['a gzipped program', gzipSync(program('hello'))],
])('%s is told from its bytes', async ([, bytes, bin]) => {
  const { box } = await withDownload(bytes, bin);
  await box.ok('packbridge lock');
  expect(await twice(() => box.ok('packbridge exec -- hello'))).toBe('hello');
});

test('`bin` may name several commands, which npm finds after `enable node` alone', async () => {
  const { box } = await withDownload(ARCHIVE, { hi: 'x/hello', other: 'x/other' });
  box.write('.nvmrc', '22');
  await box.ok('packbridge lock');
  await box.ok('packbridge install');
  const script = 'require("child_process").execSync("hi; other", { stdio: "inherit" })';
  expect(await twice(() => box.ok(['npm', '--eval', script]))).toBe('hello\nother');
});

test.for([
  ['<!DOCTYPE html><title>Sign in</title>', undefined, 'gives a web page'],
  ['{"message": "Not Found"}', undefined, 'gives a JSON document'],
  ['', undefined, 'gives an empty file'],
  ['BZh91AY&SY', 'x', 'is a bzip2 file'],
  [Buffer.from('28b52ffd00', 'hex'), 'x', 'is a Zstandard file'],
  [gzipSync(FORMS['tool.zip']), 'x', 'is zip inside gzip'],
  [ARCHIVE.subarray(0, -30), 'x/hello', 'is not a whole'],
  [FORMS['tool.zip'].subarray(0, -30), 'x/hello', 'is not a whole zip'],
  [ARCHIVE, 'bin/hello', 'It has x/hello.'],
  [ARCHIVE, undefined, 'has no "bin"'],
])('`lock` refuses what could not run, and says why (case %#)', async ([bytes, bin, message]) => {
  const { box } = await withDownload(bytes, bin);
  expect(await box.fails('packbridge lock', 'ARCHIVE_INVALID')).toContain(message);
  expect(box.exists('packbridge.lock')).toBe(false);
});

test("`lock` opens other platforms' downloads too, and looks again when `bin` changes", async () => {
  await (await withDownload(ARCHIVE, 'x/hello', '<html>')).box.fails('packbridge lock', 'ARCHIVE_INVALID');
  const { box, declare } = await withDownload(ARCHIVE, 'x/hello');
  await box.ok('packbridge lock');
  declare('x/wrong');
  await box.fails('packbridge lock --check', 'LOCK_OUTDATED');
  await box.fails('packbridge lock', 'ARCHIVE_INVALID');
});

test("a tool's host gets the login that the user's own file has for it, and no other", async () => {
  const { box } = await withRuntimes('');
  const elsewhere = await serve((_, response) => response.end(program('hello')));
  const host = await serve(({ headers }, response) =>
    headers.authorization === 'Bearer mine'
      ? response.writeHead(302, { location: elsewhere.url }).end()
      : response.writeHead(401).end(),
  );
  box.write(
    'package.json',
    declaring({ hello: { version: '1', platforms: { [HOST]: { url: `${host.url}/hello` } } } }),
  );
  const key = `//127.0.0.1:${host.port}/:_authToken`;
  box.write('.npmrc', `${key}=mine`);
  const stderr = await box.fails('packbridge lock', 'AUTH_FAILED', { env: { COREPACK_NPM_TOKEN: 'mine' } });
  expect(stderr).toContain(`Set ${key} in your own .npmrc. [`);
  fs.renameSync(box.path('.npmrc'), `${box.home}/.npmrc`);
  await box.ok('packbridge lock');
  expect(await box.ok('packbridge exec -- hello')).toBe('hello');
  expect(elsewhere.requests.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
});

test("another platform's archive is listed, so it may have names that this disk cannot hold", async () => {
  const files = {
    'v1/bin/real': 'x',
    'v1/bin/b': link('a'),
    'v1/bin/a': link('real'),
    now: link('v1'),
    n: '',
    'n/x': '',
  };
  const { box, server } = await withDownload(program('hello'), undefined, tarball(files, ''));
  const lockWith = (bin) => {
    const platforms = { 'linux-s390x': { url: `${server.url}/theirs`, bin } };
    box.write('package.json', declaring({ hello: { version: '1', platforms } }));
    return box.run('packbridge lock');
  };
  expect(await lockWith('now/bin/b')).toMatchObject({ status: 0 });
  expect((await lockWith('now/bin/c')).stderr).toContain('has no file now/bin/c');
});
