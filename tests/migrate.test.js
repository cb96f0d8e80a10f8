import fs from 'node:fs';
import { expect, test } from 'vitest';
import { withRuntimes } from './support/runtimes.js';

/** Each tool's root below the home folder, the prefix of its Node 16.20.0, and what makes that the default. */
const LAYOUTS = {
  nvm: [
    '.nvm',
    'versions/node/v16.20.0',
    { '.nvm/alias/default': 'work\n', '.nvm/alias/work': '16\n', '.nvm/versions/node/v22.1.0/x': '' },
  ],
  fnm: ['.local/share/fnm', 'node-versions/v16.20.0/installation', {}],
  volta: [
    '.volta',
    'tools/image/node/16.20.0',
    { '.volta/tools/user/platform.json': { node: { runtime: '16.20.0' } } },
  ],
  asdf: ['.asdf', 'installs/nodejs/16.20.0', { '.tool-versions': 'nodejs 16.20.0\n' }],
  mise: [
    '.local/share/mise',
    'installs/node/16.20.0',
    { '.config/mise/config.toml': '[tools]\nnode = "lts"\n' },
  ],
};

function installTool(box, name) {
  const [route, node, files] = LAYOUTS[name];
  const root = `${box.home}/${route}`;
  box.write(`${root}/${node}/bin/node`, 'not to be run');
  for (const [path, content] of Object.entries(files)) box.write(`${box.home}/${path}`, content);
  for (const [item, version] of Object.entries({
    '@corp/cli': '2.0.0',
    semver: '7.1.0',
    npm: '8.0.0',
    pnpm: '10.1.0',
  })) {
    const prefix = name === 'volta' ? `tools/image/packages/${item}` : node;
    box.write(`${root}/${prefix}/lib/node_modules/${item}/package.json`, { name: item, version });
  }
  if (name === 'fnm') {
    fs.mkdirSync(`${root}/aliases`);
    fs.symlinkSync(`${root}/${node}`, `${root}/aliases/default`);
  }
  return root;
}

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
    expect([box.defaults(), fs.readdirSync(root, { recursive: true })]).toEqual([
      { node: '16.20.0', pnpm: '10.1.0' },
      before,
    ]);
  },
);

test('migrate says what it needs when there is no tool, more than one, or a prefix inside the tool', async () => {
  const { box } = await withRuntimes('');
  await box.fails('packbridge migrate', 'NOT_FOUND');
  const [root] = ['nvm', 'asdf'].map((name) => installTool(box, name));
  expect(await box.fails('packbridge migrate', 'USAGE')).toContain('nvm and asdf');
  const { stderr } = await box.run('packbridge migrate nvm', {
    env: { npm_config_prefix: `${root}/global` },
  });
  expect([stderr, box.cached()]).toEqual([expect.stringContaining('belongs to the other tool'), []]);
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
