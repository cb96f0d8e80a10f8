// Real managers do a day's work twice, once with no bridge and once from our caches, and nothing may differ.

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { realNode, realPackage } from '../../scripts/real-packages.ts';
import { codeCaches, holdsCode } from '../support/code-cache.js';
import { startRegistry } from '../support/registry.js';
import { createSandbox, ROOT } from '../support/sandbox.js';

/** Runs inside the manager's process, and saves what `import()` gives and the manager's frames in the stack. */
const PROBE = `async function probe() {
  Error.stackTraceLimit = 100;
  const frames = new Error().stack.match(/real-packages\\S+:\\d+:\\d+/g);
  const { word } = await import('./word.mjs');
  (await import('node:fs')).writeFileSync('probed.json', JSON.stringify({ word, frames }));
}`;

const PNPM_COMMANDS = ['install', 'add greeter', 'run hello', 'exec greeter', 'dlx greeter', 'pack'];

const MANAGERS = {
  'npm@11.21.3': {
    nodes: [20, 22, 24, 26],
    file: 'bin/npm-cli.js',
    commands: [
      'init --init-module ./init.cjs',
      'install',
      'exec --yes greeter',
      'add greeter',
      'run hello',
      'pack',
      'cache verify',
    ],
    files: { 'init.cjs': "require('./probe.cjs');", 'probe.cjs': `${PROBE}\nprobe();` },
  },
  'pnpm@11.29.1': {
    nodes: [22, 24, 26],
    file: 'bin/pnpm.mjs',
    bundle: 'dist/pnpm.mjs',
    settings: (url) => ({ pnpm_config_registry: url, pnpm_config_update_notifier: 'false' }),
    commands: PNPM_COMMANDS,
    files: {
      '.pnpmfile.mjs': `${PROBE}\nexport const hooks = { afterAllResolved: async (lock) => (await probe(), lock) };`,
    },
  },
  'pnpm@10.34.10': {
    nodes: [20],
    file: 'bin/pnpm.cjs',
    bundle: 'dist/pnpm.cjs',
    commands: PNPM_COMMANDS,
    files: {
      '.pnpmfile.cjs': `${PROBE}\nexports.hooks = { afterAllResolved: async (lock) => (await probe(), lock) };`,
    },
  },
  '@yarnpkg/cli-dist@4.18.1': {
    nodes: [24],
    file: 'bin/yarn.js',
    bundle: 'bin/yarn.js',
    settings: (url) => ({
      YARN_NPM_REGISTRY_SERVER: url,
      YARN_UNSAFE_HTTP_WHITELIST: '127.0.0.1',
      YARN_ENABLE_TELEMETRY: '0',
    }),
    commands: ['install', 'add greeter', 'run hello', 'exec greeter', 'dlx --quiet greeter', 'pack'],
    files: {
      '.yarnrc.yml': 'plugins: [./plugin.cjs]\n',
      'plugin.cjs': `${PROBE}\nmodule.exports = { name: 'probe', factory: () => ({ hooks: { afterAllInstalled: probe } }) };`,
    },
  },
  'yarn@1.22.22': {
    nodes: [26],
    file: 'bin/yarn.js',
    bundle: 'lib/cli.js',
    settings: (url) => ({ YARN_REGISTRY: url, YARN_DISABLE_SELF_UPDATE_CHECK: 'true' }),
    commands: ['install', 'add greeter', 'run hello', 'exec greeter'],
  },
};

const MANIFEST = {
  name: 'project',
  version: '1.0.0',
  license: 'MIT',
  files: ['word.mjs'],
  scripts: { hello: 'greeter && exit 3', postinstall: 'echo built > built.txt' },
  dependencies: { leaf: '1.0.0' },
};

/** These hold the time of the run. */
const DATED_FILES = /(\.modules\.yaml|\.pnpm-workspace-state.*|install-state\.gz)$/;

const CASES = Object.entries(MANAGERS).flatMap(([id, { nodes }]) => nodes.map((major) => [id, major]));

test.for(CASES)('%s on Node %i prints and writes the same from its cache', async ([id, major]) => {
  const { file, bundle, commands, files, settings } = MANAGERS[id];
  const { folder } = realPackage(id);
  const box = await sandboxWithRegistry(major, settings);

  const work = async (...launcher) => {
    for (const path of [box.project, box.home]) fs.rmSync(path, { recursive: true });
    fs.mkdirSync(box.home);
    const project = { 'package.json': MANIFEST, 'word.mjs': "export const word = 'imported';", ...files };
    for (const [path, content] of Object.entries(project)) box.write(path, content);
    const results = [];
    for (const command of commands) {
      const { status, stdout, stderr } = await box.run([...launcher, ...command.split(' ')], {
        input: 'yes\n',
      });
      results.push({ command, status, stdout: steady(stdout), stderr: steady(stderr) });
    }
    return { results, probed: files && box.json('probed.json'), files: snapshot(box.project) };
  };

  const bare = await work('node', join(folder, file));
  expect(bare.results.filter(({ status }) => status !== 0)).toMatchObject([
    { command: 'run hello', status: 3 },
  ]);
  if (files) expect(bare.probed).toEqual({ word: 'imported', frames: expect.any(Array) });

  const installed = snapshot(folder);
  const hosted = [
    'node',
    `${ROOT}/dist/lib/script-host.js`,
    join(folder, file),
    bundle ? join(folder, bundle) : '',
  ];
  await box.ok([...hosted, '--version']);
  expect(codeCaches(box).map(holdsCode)).toEqual([true]);
  expect(await work(...hosted)).toEqual(bare);
  expect(snapshot(folder)).toEqual(installed);
});

async function sandboxWithRegistry(major, settings) {
  const registry = await startRegistry();
  registry.publishPackage('leaf', '1.0.0', { files: { 'index.js': "module.exports = 'hello ─ é';" } });
  registry.publishPackage('greeter', '1.0.0', {
    manifest: { bin: { greeter: 'cli.js' }, dependencies: { leaf: '1.0.0' } },
    files: { 'cli.js': "#!/usr/bin/env node\nconsole.log(require('leaf'));" },
  });
  const env = {
    FAKEROOTKEY: '1',
    npm_config_registry: registry.url,
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
    ...settings?.(registry.url),
  };
  return createSandbox({ node: realNode(major), env });
}

/** Without durations, process ids, names made from the clock, and progress lines, whose number varies. */
function steady(output) {
  return output
    .replace(/^(Progress: |.*\| +Progress: ).*\n/gm, '')
    .replace(/\b\d[\d.]*m?s( \d+ms)?\b/g, '<time>')
    .replace(/Completed in <time>/g, 'Completed')
    .replace(/\(node:\d+\)/g, '')
    .replace(/\/dlx\/\S+/g, '/dlx');
}

function snapshot(folder) {
  const describe = (path) => {
    const stats = fs.lstatSync(path);
    if (stats.isSymbolicLink()) return fs.readlinkSync(path);
    if (stats.isDirectory() || DATED_FILES.test(path)) return stats.mode;
    return `${stats.mode} ${createHash('sha1').update(fs.readFileSync(path)).digest('hex')}`;
  };
  const paths = fs.readdirSync(folder, { recursive: true });
  return Object.fromEntries(paths.map((path) => [path, describe(join(folder, path))]));
}
