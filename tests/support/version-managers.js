import fs from 'node:fs';

/** Each tool's root below the home folder, the prefix of its Node 16.20.0, and what makes that the default. */
export const LAYOUTS = {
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

export function installTool(box, name) {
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
