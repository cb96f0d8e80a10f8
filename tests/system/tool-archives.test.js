// Archives that the real xz and GNU tar make.

import { execSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { HOST, program } from '../support/releases.js';
import { createSandbox, twice } from '../support/sandbox.js';
import { serveFiles } from '../support/server.js';

/** `command` writes the download to its output, in a folder that has the program `hello`. */
async function withDownloadOf(command) {
  const box = createSandbox();
  box.write('../source/hello', program('hello'), 0o755);
  const bytes = execSync(command, {
    cwd: `${box.root}/source`,
    env: { PATH: '/usr/bin:/bin' },
    maxBuffer: 1e8,
    stdio: 'pipe',
  });
  const { url } = await serveFiles({ '/download': bytes });
  const platforms = { [HOST]: { url: `${url}/download`, bin: 'hello' } };
  box.write('package.json', { packbridge: { tools: { hello: { version: '1', platforms } } } });
  return box;
}

test.for(['tar -cJ hello', 'tar -c hello | xz -9', 'xz -c hello', 'tar -c --format=pax hello'])(
  '`%s` runs',
  async (command) => {
    const box = await withDownloadOf(command);
    await box.ok('packbridge lock');
    expect(await twice(() => box.ok('packbridge exec -- hello'))).toBe('hello');
  },
);

test.for([
  ['tar -c hello | xz --x86 --lzma2', 'ARCHIVE_INVALID', 'BCJ'],
  ['tar -cJ hello | head -c 150', 'ARCHIVE_INVALID', 'cut short'],
  ['truncate -s 1M hello && tar -czS hello', 'ARCHIVE_INVALID', 'sparse'],
  ['truncate -s 1M hello && tar -czS --format=pax hello', 'ARCHIVE_INVALID', 'sparse'],
  ['tar -cJP ../source/hello', 'ARCHIVE_UNSAFE', 'outside its folder'],
])('`%s` is refused', async ([command, code, message]) => {
  expect(await (await withDownloadOf(command)).fails('packbridge lock', code)).toContain(message);
});

test.for([
  ['a program in xz', 'head -c 2100M /dev/zero | xz -0 -T2'],
  ['a program in gzip', 'head -c 100M /dev/zero | gzip >part && for n in $(seq 21); do cat part; done'],
  ['a tar in xz', 'truncate -s 3G hello && tar -c hello | head -c 1M | xz'],
])('%s that expands past the limit is refused, within 512 MB and a minute', async ([, command]) => {
  const box = await withDownloadOf(command);
  const capped = ['sh', '-c', 'ulimit -d 524288 && exec packbridge lock'];
  await box.fails(capped, 'LIMIT_EXCEEDED', { timeout: 60_000 });
  expect(box.list('../tmp')).toEqual([]);
});
