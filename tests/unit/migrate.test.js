import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { withRuntimes } from '../support/runtimes.js';
import { installTool, LAYOUTS } from '../support/version-managers.js';

test('migrate says what it needs when there is no tool, more than one, or a prefix inside the tool', async () => {
  const { box } = await withRuntimes('');
  await box.fails('packbridge migrate', 'NOT_FOUND');
  const [root] = ['nvm', 'asdf'].map((name) => installTool(box, name));
  expect(await box.fails('packbridge migrate', 'USAGE')).toContain('nvm and asdf');
  const { stderr } = await box.run('packbridge migrate nvm', {
    env: { npm_config_prefix: `${root}/global` },
  });
  expect(stderr).toEqual(expect.stringContaining('belongs to the other tool'));
  expect(box.cached()).toEqual([]);
});

test.for([
  ['volta', '.volta/tools/user/platform.json', { node: { runtime: '16.20.0' }, yarn: '1.22.19' }],
  ['asdf', '.tool-versions', 'nodejs 16.20.0\nyarn 1.22.19\nbun system\n'],
  ['mise', '.config/mise/config.toml', '[tools]\nnode = "16"\nyarn = "1.22.19"\n'],
])(
  "migrate takes over %s's default managers, and names the npmrc that it leaves",
  async ([name, path, content]) => {
    const { box } = await withRuntimes('');
    const npmrc = box.write(`${installTool(box, name)}/${LAYOUTS[name][1]}/etc/npmrc`, 'fund=false\n');
    box.write(`${box.home}/${path}`, content);
    expect(JSON.parse(await box.ok('packbridge migrate --dry-run --json'))).toMatchObject({
      managers: ['pnpm@10.1.0', 'yarn@1.22.19'],
      npmrc,
    });
  },
);

test("migrate takes over Volta's npm, and finds mise in %LOCALAPPDATA%", async () => {
  const { box } = await withRuntimes('');
  box.write(`${installTool(box, 'volta')}/tools/user/platform.json`, {
    node: { runtime: '16.20.0', npm: '9.1.0' },
  });
  expect(JSON.parse(await box.ok('packbridge migrate --dry-run --json')).managers).toContain('npm@9.1.0');
  const env = { LOCALAPPDATA: dirname(installTool(box, 'mise')), XDG_DATA_HOME: '/nowhere' };
  expect(JSON.parse(await box.ok('packbridge migrate mise --dry-run --json', { env })).node).toBe('16.20.0');
});

test.for([
  ['nvm', 'NVM_NODEJS_ORG_MIRROR'],
  ['fnm', 'FNM_NODE_DIST_MIRROR'],
])("migrate downloads from %s's mirror, and says how to keep it", async ([name, variable]) => {
  const { box, site } = await withRuntimes('');
  box.remove(`${installTool(box, name)}/${LAYOUTS[name][1]}/lib`);
  // Without the mirror, a request would go to a proxy that is not there.
  const env = {
    COREPACK_NODE_MIRROR: undefined,
    [variable]: site.url,
    https_proxy: 'http://127.0.0.1:1',
    no_proxy: '127.0.0.1',
  };
  expect(await box.ok('packbridge migrate', { env })).toContain(
    `${site.url}: used now; set COREPACK_NODE_MIRROR`,
  );
  expect(box.cached()).toEqual(['node/16.20.0']);
});

test.for([
  ['', true],
  ['node', false],
])('with the shims %j, migrate advises enable node: %s', async ([shims, advises]) => {
  const { box } = await withRuntimes(shims);
  box.write(`${installTool(box, 'nvm')}/alias/default`, '16.20.0');
  box.remove(`${box.home}/.nvm/${LAYOUTS.nvm[1]}/lib`);
  expect((await box.ok('packbridge migrate')).includes('packbridge enable node')).toBe(advises);
});
