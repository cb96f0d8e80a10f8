import fs from 'node:fs';
import { expect, test } from 'vitest';
import { findings, withRuntimes } from '../support/runtimes.js';
import { installTool, LAYOUTS } from '../support/version-managers.js';

test.for(Object.keys(LAYOUTS))(
  "migrate takes over %s's default Node and global packages, and changes none of its files",
  async (name) => {
    const { box } = await withRuntimes('');
    const root = installTool(box, name);
    const prefix = `${box.root}/prefix`;
    box.env.npm_config_prefix = prefix;
    const before = fs.readdirSync(root, { recursive: true });
    expect(JSON.parse(await box.ok('packbridge migrate --dry-run --json'))).toMatchObject({
      from: name,
      node: '16.20.0',
      managers: ['pnpm@10.1.0'],
    });
    expect(box.cached()).toEqual([]);
    expect(await box.ok(['packbridge', 'migrate', name])).toContain(
      `npm of 16.20.0 install --global --prefix ${prefix} -- @corp/cli@2.0.0 semver@7.1.0`,
    );
    expect(box.defaults()).toEqual({ node: '16.20.0', pnpm: '10.1.0' });
    expect(fs.readdirSync(root, { recursive: true })).toEqual(before);
  },
);

test('migrate --dry-run and doctor warn of a global prefix that the user cannot write', async () => {
  const { box } = await withRuntimes('');
  box.installCopy();
  box.env.COREPACK_HOME = `${box.home}/cache`;
  await box.enable('node');
  await box.given('install -g node@16');
  installTool(box, 'nvm');
  box.write(`${box.root}/lib/node_modules/.keep`, '');
  const user = { ...box.lockOut(`${box.root}/lib`), env: { PREFIX: box.root } };
  expect((await box.run('packbridge migrate --dry-run', user)).stderr).toContain('prefix=~/.local');
  expect(await findings(box, user)).toMatchObject([{ id: 'globals-unwritable' }]);
  box.write(`${box.home}/.npmrc`, 'prefix=~/.local\n');
  expect(await findings(box, user)).toEqual([]);
});
