// A day's work after `enable node`, on a private installation of a real Node, with npm's default settings.

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { NODE_VERSIONS, realNode, realPackage } from '../../scripts/real-packages.ts';
import { marked, REAL_ENV, realSandbox, YARN_1_ENV } from '../support/real.js';
import { createSandbox, OFFLINE, twice } from '../support/sandbox.js';
import { serve } from '../support/server.js';

const FROM_NPM = { COREPACK_NODE_MIRROR: 'npm' };

/** Node 24 and npm 11 in the layout of Node's own archive, with packbridge among the global packages. */
function withPrivateNode() {
  const box = createSandbox({ env: { ...REAL_ENV, ...FROM_NPM, ...YARN_1_ENV } });
  const prefix = `${box.root}/node`;
  fs.cpSync(realNode(24), `${prefix}/bin/node`);
  execFileSync('mkdir', ['-p', `${prefix}/lib/node_modules`]);
  execFileSync('cp', ['-r', realPackage('npm@11.21.3').folder, `${prefix}/lib/node_modules/npm`]);
  for (const name of ['npm', 'npx']) {
    fs.chmodSync(`${prefix}/lib/node_modules/npm/bin/${name}-cli.js`, 0o755);
    fs.symlinkSync(`../lib/node_modules/npm/bin/${name}-cli.js`, `${prefix}/bin/${name}`);
  }
  box.installCopy(`${prefix}/lib/node_modules/packbridge`);
  fs.renameSync(`${box.bin}/packbridge`, `${prefix}/bin/packbridge`);
  box.remove(`${box.tools}/node`);
  delete box.env.npm_config_globalconfig;
  box.env.PATH = `${prefix}/bin:${box.tools}`;
  return { box, prefix };
}

function project(box, major, manifest = {}) {
  const scripts = { which: 'cd .. && echo mark: $(node -v)' };
  box.write(`${major}/.nvmrc`, `${NODE_VERSIONS[major]}\n`);
  box.write(`${major}/package.json`, { name: 'a', version: '1.0.0', license: 'MIT', scripts, ...manifest });
  return { cwd: String(major) };
}

const ADDON = {
  'binding.gyp': JSON.stringify({ targets: [{ target_name: 'addon', sources: ['addon.cc'] }] }),
  'addon.cc': `#include <node_api.h>
#include <node_version.h>
NAPI_MODULE_INIT() { napi_value value; napi_create_int32(env, NODE_MAJOR_VERSION, &value); return value; }`,
};

/** What node-gyp builds with, and nothing else of this machine. */
function addBuildTools(box) {
  const names = [
    'make',
    'g++',
    'cc',
    'as',
    'ld',
    'python3',
    'rm',
    'mkdir',
    'touch',
    'ln',
    'cp',
    'grep',
    'printf',
  ];
  for (const name of names)
    fs.symlinkSync([`/usr/bin/${name}`, `/bin/${name}`].find(fs.existsSync), `${box.tools}/${name}`);
}

test('global commands, npm on three Nodes, an addon and exec all work, also once the original Node is gone', async () => {
  const { box, prefix } = withPrivateNode();
  const [old, current, newest] = [16, 22, 26].map((major) =>
    project(box, major, { dependencies: { 'is-number': '7.0.0' } }),
  );
  box.write(`${prefix}/etc/npmrc`, '@corp:registry=https://npm.example.com/\n');
  await box.ok('packbridge enable node yarn pnpm');

  await box.ok('npm install -g semver@7.6.0', current);
  expect(fs.realpathSync(`${prefix}/bin/semver`)).toContain(`${prefix}/lib/node_modules/semver/`);
  expect(await box.ok('semver -i minor 1.2.3', newest)).toBe('1.3.0');

  for (const options of [old, current, newest]) {
    expect((await box.run('npm install', options)).stderr).not.toMatch(/warn|ERR/i);
    expect(box.exists(`${options.cwd}/node_modules/is-number`)).toBe(true);
    await twice(async () => {
      expect(marked(await box.ok('npm run which', options))).toBe(`v${NODE_VERSIONS[options.cwd]}`);
    });
    expect(await box.ok('npm config get @corp:registry', options)).toBe('https://npm.example.com/');
  }
  expect(await box.ok('npx --yes semver@7.5.0 1.0.0', old)).toBe('1.0.0');
  for (const manager of ['yarn@1.22.22', 'pnpm@10.34.10'])
    expect(await box.ok(['packbridge', manager, 'config', 'get', '@corp:registry'], current)).toBe(
      'https://npm.example.com/',
    );

  // Headers would be asked of this server.
  const headers = await serve((_, response) => response.writeHead(404).end());
  const building = (options) => ({ ...options, env: { NODEJS_ORG_MIRROR: headers.url } });
  addBuildTools(box);
  for (const [options, command] of [
    [current, 'npm rebuild'],
    [old, 'npm rebuild'],
    [current, 'packbridge yarn@1.22.22 run build'],
    [current, 'packbridge pnpm@12.29.0 --config.verify-deps-before-run=false run build'],
  ]) {
    const { cwd } = project(box, options.cwd, {
      scripts: { install: 'node-gyp rebuild', build: 'node-gyp rebuild' },
    });
    fs.rmSync(box.path(cwd, 'build'), { recursive: true, force: true });
    for (const [name, text] of Object.entries(ADDON)) box.write(`${cwd}/${name}`, text);
    await box.ok(command, building(options));
    expect(await box.ok(['node', '-p', 'require("./build/Release/addon.node")'], options), command).toBe(cwd);
  }
  expect(headers.requests).toEqual([]);

  expect(marked(await box.ok(`packbridge exec node@${NODE_VERSIONS[22]} -- npm run which`, newest))).toBe(
    `v${NODE_VERSIONS[22]}`,
  );

  await box.ok(`packbridge install -g node@${NODE_VERSIONS[22]}`);
  for (const path of ['bin/.node.before-packbridge', 'lib/node_modules/npm']) box.remove(`${prefix}/${path}`);
  expect(await box.ok('node -v')).toBe(`v${NODE_VERSIONS[22]}`);
  expect(await box.ok('semver 1.0.0')).toBe('1.0.0');
  expect(marked(await box.ok('npm run which', newest))).toBe(`v${NODE_VERSIONS[26]}`);
  await box.ok('npm install -g json5@2.2.3', old);
  expect(await box.ok('json5 --version')).toBe('2.2.3');
  await box.ok('packbridge cache verify');
  await box.ok('packbridge doctor');
});

test('disable leaves the installation as it was', async () => {
  const { box, prefix } = withPrivateNode();
  const snapshot = () =>
    execFileSync('find', [prefix, '!', '-type', 'd', '-printf', '%p %y %m %s %l\n'], { encoding: 'utf8' })
      .split('\n')
      .sort();
  const before = snapshot();
  await box.ok('packbridge enable node pnpm');
  expect(marked(await box.ok('npm run which', project(box, 24)))).toBe(`v${NODE_VERSIONS[24]}`);
  await box.ok('packbridge disable');
  expect(snapshot()).toEqual(before);
  expect(await box.ok('npm -v')).toBe('11.21.3');
});

test('with Node 18 first on PATH and 24 later, Yarn runs on 18', async () => {
  const box = realSandbox(24, YARN_1_ENV);
  box.write('package.json', { license: 'MIT', packageManager: 'yarn@1.22.22' });
  await box.ok('packbridge enable');
  fs.mkdirSync(box.path('../old'));
  fs.symlinkSync(realNode(18), box.path('../old/node'));
  box.env.PATH = `${box.path('../old')}:${box.env.PATH}`;
  for (const command of ['yarn', 'yarn', 'packbridge yarn'])
    expect(await box.ok(`${command} --silent node -p process.versions.node`)).toBe(NODE_VERSIONS[18]);
});

test('the real Bun and Deno run as runtimes in a pnpm project', async () => {
  const box = realSandbox(24);
  box.pin('pnpm@10.34.10');
  box.write('.bun-version', '1.4.5\n');
  box.write('.tool-versions', 'deno 2.9.6\n');
  box.write(
    'a.ts',
    'const { bun, deno }: Record<string, string> = process.versions;\nconsole.log(bun ?? deno);',
  );
  await box.ok('packbridge enable bun deno');
  for (const options of [{}, OFFLINE]) {
    expect(await box.ok('bun a.ts', options)).toBe('1.4.5');
    expect(await box.ok('deno run a.ts', options)).toBe('2.9.6');
  }
});

test('up leaves one version of pnpm, where pnpm-lock.yaml locks a range', async () => {
  const box = realSandbox(24);
  const packageManager = { name: 'pnpm', version: '>=12.28.0 <=12.29.0', onFail: 'download' };
  box.write('package.json', { packageManager: 'pnpm@12.28.0', devEngines: { packageManager } });
  await box.ok('packbridge pnpm install');
  expect(box.read('pnpm-lock.yaml')).toContain('version: 12.28.0');
  await box.ok('packbridge up');
  expect(box.json().packageManager.split('+')[0]).toBe('pnpm@12.29.0');
  expect(box.read('pnpm-lock.yaml').match(/version: 12\S+/g)).toEqual(['version: 12.29.0']);
});
