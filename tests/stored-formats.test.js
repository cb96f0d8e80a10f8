// What users stored with an earlier release must open in this one. The fixtures are never made anew:
// a new format gets a folder of its own.

import fs from 'node:fs';
import { join } from 'node:path';
import { extract } from 'tar';
import { describe, expect, test } from 'vitest';
import { createSandbox, OFFLINE, ROOT } from './support/sandbox.js';

const RELEASES = ['pnpm@10.1.0', 'yarn@4.1.0', 'bun@1.2.0'];

describe.for(['format-1'])('in %s,', (format) => {
  const fixture = (name) => join(import.meta.dirname, 'fixtures', format, name);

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

  test('a shim runs, and disable restores the file that it replaced', async () => {
    const box = withCache();
    box.write(`${box.bin}/pnpm`, fs.readFileSync(fixture('shim'), 'utf8').replaceAll('@root@', ROOT), 0o755);
    box.write(`${box.bin}/.pnpm.before-packbridge`, 'theirs');
    for (const command of ['pnpm', 'pnpm', `node ${box.bin}/pnpm`])
      expect(await box.ok(command)).toBe('pnpm@10.1.0');
    await box.ok('packbridge disable');
    expect(box.read(`${box.bin}/pnpm`)).toBe('theirs');
  });
});
