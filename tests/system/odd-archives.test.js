// Archives that the real tar, xz and Python make with options other than the usual ones.

import { execSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { declaring } from '../support/project-tools.js';
import { HOST, program } from '../support/releases.js';
import { setUp } from '../support/sandbox.js';
import { serve } from '../support/server.js';

async function declaringOutputOf(command) {
  const { box } = await setUp('pnpm@12.0.0');
  box.write('../x/hello', program('hello'), 0o755);
  execSync(command, { cwd: box.root, env: { PATH: '/usr/bin:/bin' } });
  const server = await serve((_, response) => response.end(fs.readFileSync(`${box.root}/out`)));
  box.write(
    'package.json',
    declaring({ hello: { version: '1', platforms: { [HOST]: { url: server.url, bin: 'x/hello' } } } }),
  );
  return box;
}

test.for(['tar --format=v7 -cf out x', 'tar --format=v7 -czf out x'])(
  'what `%s` makes is unpacked',
  async (command) => {
    const box = await declaringOutputOf(command);
    await box.ok('packbridge lock');
    expect(await box.ok('packbridge exec -- hello')).toBe('hello');
  },
);

test.for([
  ['tar -c x | xz --format=lzma > out', 'is an LZMA file'],
  ['tar -c x | xz --check=sha256 > out', 'its xz check is SHA-256'],
  ['tar -c x | xz --lzma2=dict=128MiB,mf=hc3 > out', 'dictionary'],
  [
    `python3 -c "import zipfile; z = zipfile.ZipFile('out', 'w', zipfile.ZIP_LZMA); z.write('x/hello'); z.close()"`,
    'compressed with LZMA',
  ],
  ['head -c 600 /dev/zero > out', 'an unknown format'],
])('what `%s` makes is refused with its cause', async ([command, cause]) => {
  const message = await (await declaringOutputOf(command)).fails('packbridge lock', 'ARCHIVE_INVALID');
  expect([message.includes(cause), message.includes('not a whole')], message).toEqual([true, false]);
});
