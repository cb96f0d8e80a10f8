import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { NODE_VERSIONS, realNode } from '../../scripts/real-packages.ts';
import { startNodeSite } from '../support/node-site.js';
import { marked, realSandbox, YARN_1_ENV } from '../support/real.js';
import { OFFLINE, ROOT, twice } from '../support/sandbox.js';

const FROM_NPM = { COREPACK_NODE_MIRROR: 'npm' };

const project = (packageManager, version) => ({
  license: 'MIT',
  packageManager,
  devEngines: { runtime: { name: 'node', version } },
  dependencies: { 'is-number': '7.0.0' },
  scripts: { which: `echo mark: $(node --version) $(${packageManager.split('@')[0]} --version)` },
});

test('on Node 20, a project that pins pnpm 11 and Node 24 runs on Node 24, also offline from one archive', async () => {
  const [online, offline] = [realSandbox(20, FROM_NPM), realSandbox(20, OFFLINE.env)];
  const expected = `v${NODE_VERSIONS[24]} 11.29.1`;
  const manifest = project('pnpm@11.29.1', NODE_VERSIONS[24]);
  online.write('package.json', manifest);
  await online.ok('packbridge enable pnpm node');
  await online.ok('pnpm install');
  await twice(async () => {
    expect(marked(await online.ok('pnpm run which'))).toBe(expected);
  });
  expect(await online.ok('node --version', { cwd: online.home })).toBe(`v${NODE_VERSIONS[20]}`);
  await online.ok('packbridge doctor');
  await online.ok('packbridge pack');

  offline.write('package.json', { ...manifest, dependencies: {} });
  await offline.ok('packbridge enable pnpm node');
  await offline.ok(['packbridge', 'install', '-g', '--cache-only', online.path('corepack.tgz')]);
  await offline.ok('pnpm install --offline');
  expect(marked(await offline.ok('pnpm run which'))).toBe(expected);
});

test("a real Node in the download site's layout is checked, cached and run", async () => {
  const version = NODE_VERSIONS[22];
  const site = await startNodeSite({ [version]: 'Jod' }, { executable: () => fs.readFileSync(realNode(22)) });
  const box = realSandbox(20, { COREPACK_NODE_MIRROR: site.url });
  box.write('.nvmrc', 'lts/*\n');
  await box.ok('packbridge enable node');
  for (const options of [{}, OFFLINE])
    expect(await box.ok('node -p process.versions.node', options)).toBe(version);
  await box.ok('packbridge disable node');
  expect(await box.ok('node -p process.versions.node')).toBe(NODE_VERSIONS[20]);
});

test('a project may pin a Node that is older than packbridge runs on', async () => {
  const box = realSandbox(24, { ...FROM_NPM, ...YARN_1_ENV });
  box.write('package.json', project('yarn@1.22.22', NODE_VERSIONS[14]));
  await box.ok('packbridge enable yarn node');
  await box.ok('yarn install');
  await twice(async () => {
    expect(marked(await box.ok('yarn run which'))).toBe(`v${NODE_VERSIONS[14]} 1.22.22`);
  });
  await box.ok(`packbridge use node@${NODE_VERSIONS[20]}`);
  expect(await box.ok('node --version')).toBe(`v${NODE_VERSIONS[20]}`);
});

test.for([
  ['NODE_MODULE', 'static void Init(v8::Local<v8::Object>) {}\nNODE_MODULE(addon, Init)'],
  ['NODE_MODULE_INIT', 'NODE_MODULE_INIT() {}'],
])('a global command with a %s addon that was built for Node 22 runs in every folder', async ([, source]) => {
  const box = realSandbox(20, FROM_NPM);
  await box.ok('packbridge enable node');
  const folder = `${box.root}/lib/node_modules/command`;
  box.write(`${folder}/package.json`, { bin: 'cli.js' });
  const addon = box.write(`${folder}/node_modules/addon/build/Release/addon.node`, '');
  const file = box.write('addon.cc', `#include <node.h>\n${source}\n`);
  const headers = `${dirname(dirname(realNode(22)))}/include/node`;
  execFileSync('g++', ['-std=c++20', '-shared', '-fPIC', '-I', headers, '-o', addon, file]);
  const script = `#!/usr/bin/env node\nrequire('${addon}'); console.log(process.version)`;
  fs.symlinkSync(box.write(`${folder}/cli.js`, script, 0o755), `${box.tools}/command`);
  box.write('new/.nvmrc', NODE_VERSIONS[24]);
  for (const cwd of ['.', 'new']) expect(await twice(() => box.ok('command', { cwd }))).toMatch(/^v22\./);
});

test.for(['pnpm@10.34.10', 'pnpm@12.29.0'])(
  "the manual's PNPM_HOME lets %s install globally, and keeps the shim",
  async (pin) => {
    const box = realSandbox(24);
    await box.ok('packbridge enable pnpm');
    await box.ok(`packbridge install -g ${pin}`);
    const [recipe] = /^export PNPM_HOME=.*\n.*/m.exec(
      fs.readFileSync(`${ROOT}/docs/guides/replace-nvm.md`, 'utf8'),
    );
    const output = await box.ok([
      'sh',
      '-ec',
      `${recipe}\npnpm add -g semver@7.6.0; echo mark: $(semver 1.2.3) $(command -v pnpm)`,
    ]);
    expect(marked(output)).toBe(`1.2.3 ${box.bin}/pnpm`);
  },
);
