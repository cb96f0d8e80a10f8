import fs from 'node:fs';
import { npmFiles, startNodeSite } from './node-site.js';
import { HOST, program } from './releases.js';
import { setUp } from './sandbox.js';

/** An installed Node serves a range that it meets, and the tests may run on Node 22. So a range that has to download is for 14, 16 or 91. */
export const NODES = {
  '14.21.3': 'Fermium',
  '16.20.0': 'Gallium',
  '22.1.0': false,
  '22.12.0': 'Jod',
  '91.0.0': false,
};

/** A sandbox with a Node site, and with shims for the given names. */
export async function withRuntimes(shims = 'pnpm node', ...releases) {
  const world = await setUp('pnpm@10.1.0', 'pnpm@12.0.0', ...releases);
  const site = await startNodeSite(NODES);
  world.box.env.COREPACK_NODE_MIRROR = site.url;
  if (shims) await world.box.enable(shims);
  return { ...world, site };
}

/** Puts a stand-in for the user's own npm on PATH, and gives its folder. */
export function installNpm(box, node = '>=20') {
  const folder = `${box.root}/lib/node_modules/npm`;
  for (const [path, text] of Object.entries(npmFiles('own npm', node, '')))
    box.write(`${folder}/${path}`, text, 0o755);
  for (const name of ['npm', 'npx']) fs.symlinkSync(`${folder}/bin/${name}-cli.js`, `${box.tools}/${name}`);
  return folder;
}

export function publishDeno(registry, version) {
  const name = `@deno/${HOST}${process.platform === 'linux' ? '-glibc' : ''}`;
  registry.publishPackage(name, version, { files: { deno: program(`deno@${version}`) } });
}

export async function findings(box, options) {
  const { stdout } = await box.run('packbridge doctor --json', options);
  return JSON.parse(stdout).findings.filter(({ level }) => level === 'problem');
}

/** A project in which `doctor` finds nothing. */
export async function healthy() {
  const world = await withRuntimes('', 'yarn@4.1.0', 'npm@10.1.0');
  world.box.env.npm_config_prefix = world.box.root;
  world.box.pin('pnpm@10.1.0');
  world.box.write('pnpm-lock.yaml', "lockfileVersion: '9.0'\n");
  await world.box.enable();
  await world.box.ok('packbridge install');
  return world;
}
