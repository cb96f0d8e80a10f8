// Homebrew's folder layout, and the steps that `brew upgrade` takes, replayed by hand.

import fs from 'node:fs';
import { expect, test } from 'vitest';
import { findings } from '../support/runtimes.js';
import { setUp, twice } from '../support/sandbox.js';

function pour(box, formula, version) {
  const keg = `Cellar/${formula}/${version}`;
  fs.cpSync(process.execPath, `${box.root}/${keg}/bin/node`);
  fs.mkdirSync(`${box.root}/opt`, { recursive: true });
  fs.rmSync(`${box.root}/opt/${formula}`, { force: true });
  fs.symlinkSync(`../${keg}`, `${box.root}/opt/${formula}`);
  // brew unlinks only its own links, and does not link over another's file.
  const link = `${box.bin}/node`;
  if (fs.lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink()) fs.rmSync(link);
  if (!fs.existsSync(link)) fs.symlinkSync(`../${keg}/bin/node`, link);
  for (const other of box.list(`${box.root}/Cellar/${formula}`))
    if (other !== version) box.remove(`${box.root}/Cellar/${formula}/${other}`);
  return `${box.root}/${keg}/bin/node`;
}

async function withHomebrew(formula) {
  const { box } = await setUp('pnpm@10.1.0');
  box.remove(`${box.tools}/node`);
  box.pin('pnpm@10.1.0');
  pour(box, formula, '1.0');
  return box;
}

test("`enable node` leaves Homebrew's node alone, and says what PATH needs", async () => {
  const box = await withHomebrew('node');
  const own = `${box.home}/.local/bin`;
  expect((await box.run('packbridge enable node pnpm')).stderr).toContain(`export PATH='${own}'`);
  expect(box.list(box.bin)).toEqual(['node', 'packbridge']);
  box.env.PATH = `${own}:${box.env.PATH}`;
  await box.ok('node --version');
  const upgraded = pour(box, 'node', '2.0');
  expect(await twice(() => box.ok('node -p process.execPath'))).toBe(upgraded);
  expect(await findings(box)).toEqual([]);
});

test.for(['node', 'node@22'])(
  'a shim in its folder outlasts an upgrade of %s, and doctor says to move it',
  async (formula) => {
    const box = await withHomebrew(formula);
    await box.ok(`packbridge enable node pnpm --install-directory ${box.bin}`);
    await box.ok('pnpm');
    for (const version of ['2.0', '3.0']) {
      const upgraded = pour(box, formula, version);
      expect(await twice(() => box.ok('pnpm'))).toBe('pnpm@10.1.0');
      expect(await twice(() => box.ok('node -p process.execPath'))).toBe(upgraded);
    }
    const found = await findings(box);
    expect(found).toMatchObject([{ id: 'shim-misplaced' }]);
    const [disable, enable] = found[0].remedy.match(/(?<=`)packbridge [^`]*/g);
    await box.ok(disable);
    expect(fs.realpathSync(`${box.bin}/node`)).toContain('/3.0/');
    await box.ok(enable, { env: { SHELL: '/bin/sh' } });
    // A new shell would have read this from its start-up file.
    box.env.PATH = `${box.home}/.local/bin:${box.env.PATH}`;
    expect(await findings(box)).toEqual([]);
  },
);

test('on macOS, `enable node` replaces no real node', async () => {
  const { box } = await setUp();
  fs.renameSync(`${box.tools}/node`, `${box.bin}/node`);
  const asMac = box.write('as-mac.cjs', "Object.defineProperty(process, 'platform', { value: 'darwin' });");
  await box.ok(['node', '--require', asMac, `${box.bin}/packbridge`, 'enable', 'node']);
  expect(box.list(box.bin)).toEqual(['node', 'packbridge']);
  expect(box.list(`${box.home}/.local/bin`)).toContain('node');
});
