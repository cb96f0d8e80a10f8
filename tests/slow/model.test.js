// Random steps change a tree of projects, the cache, the registry and the environment. After each, every route to a command has to
// give the same answer. `MODEL_RUNS=500 MODEL_SEED=1` makes a long campaign of it.

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fakeNode, startNodeSite } from '../support/node-site.js';
import { NODES } from '../support/runtimes.js';
import { setUp } from '../support/sandbox.js';

const FOLDERS = ['.', 'a', 'a/b', 'c'];
const MANAGERS = ['pnpm@8.15.0', 'pnpm@10.1.0', 'pnpm@10.2.0', 'pnpm@12.0.0', 'pnpm@12.1.0'];
const RELEASES = [...MANAGERS, ...Object.keys(NODES).map((version) => `node@${version}`)];

const runtime = (version) => ({ devEngines: { runtime: { name: 'node', version } } });
const lockedPnpm = (version) =>
  `---\nimporters: {.: {packageManagerDependencies: {pnpm: {version: ${version}}}}}\n---\n`;

/** What each file may hold. */
const FILES = {
  'package.json': [
    {},
    { workspaces: ['*'] },
    { packageManager: 'pnpm@10.1.0' },
    { packageManager: 'pnpm@^12' },
    { packageManager: 'pnpm@^10' },
    { pnpm: { overrides: { a: '1' } } },
    { packageManager: 'pnpm@12.0.0', ...runtime('^22') },
    runtime('>=16 <20'),
    { engines: { pnpm: '12.0', node: '<17' } },
    { volta: { node: '14.21.3', pnpm: '12.0.0' } },
  ],
  'package.yaml': ['packageManager: pnpm@12.1.0'],
  'pnpm-workspace.yaml': ['packages: ["*"]', 'useNodeVersion: 22.1.0', 'minimumReleaseAge: 1440'],
  'pnpm-lock.yaml': [
    ...['12.0.0', '12.1.0'].map(lockedPnpm),
    "lockfileVersion: '6.0'\n",
    "lockfileVersion: '9.0'\nimporters:\n",
  ],
  '.nvmrc': ['16', '22', 'lts/*', 'lts/-1', 'node', '>=12', '<20', 'system', 'work', 'twenty two'],
  '.node-version': ['22.1.0', '14'],
  '.tool-versions': ['nodejs 14.21.3', 'pnpm 12', 'nodejs lts\npnpm 10.1.0'],
  'mise.toml': ['[tools]\nnode = "22"', '[tools]\npnpm = "12.0.0"'],
  '.corepack.env': [
    'COREPACK_OVERRIDE=pnpm@10',
    'COREPACK_OVERRIDE=node@16',
    'COREPACK_ENABLE_PROJECT_SPEC=0',
  ],
  'mise.local.toml': ['tools.node = "16"'],
  '.config/mise.toml': ['tools.node = "22"', 'tools."aqua:pnpm/pnpm" = "12"'],
  '.mise/conf.d/a.toml': ['tools.node = "14"', 'tools.node = { version = "16", os = ["windows"] }'],
  'mise.lock': ['[[tools.node]]\nversion = "22.1.0"'],
  '.prototools': ['node = "~16"', 'pnpm = "12.0.0"'],
  '.npmrc': [
    'use-node-version=16.20.0',
    'prefix=/one',
    'prefix=/two\ntarget=1',
    'fund=false',
    'minimum-release-age=1440',
  ],
  '.git': [''],
};

const VARIABLES = {
  COREPACK_OVERRIDE: ['node@22', 'node@lts/*', 'pnpm@12.0.0'],
  COREPACK_ENABLE_PROJECT_SPEC: ['0'],
  COREPACK_ENABLE_ENGINES_NODE: ['1'],
  COREPACK_FROZEN_LOCKFILE: ['1'],
  COREPACK_MINIMUM_RELEASE_AGE: ['1440', '0'],
  npm_config_prefix: ['/three'],
};

const oneOf = (values) => fc.constantFrom(...values);
const entryOf = (table) =>
  oneOf(Object.keys(table)).chain((name) => fc.tuple(fc.constant(name), oneOf(table[name])));
const step = (name, weight, ...args) => ({ weight, arbitrary: fc.tuple(fc.constant(name), ...args) });
const folder = oneOf(FOLDERS);

/** Each is `[name, ...arguments]`, for a function of `ACTIONS`. */
const changes = fc.oneof(
  step('write', 12, oneOf([...FOLDERS, '../home']), entryOf(FILES)),
  step('write', 3, folder, entryOf({ '.nvmrc': FILES['.nvmrc'] })),
  step('write', 3, folder, entryOf({ 'pnpm-lock.yaml': FILES['pnpm-lock.yaml'] })),
  step('republish', 4, oneOf(MANAGERS), oneOf(['old', 'young', 'deprecated'])),
  step('remove', 3, folder, fc.nat(9)),
  step('symlink', 2, folder, fc.nat(9), folder),
  step('lock', 3, folder),
  step('fill', 5, oneOf(RELEASES)),
  step('evict', 2, oneOf(RELEASES)),
  step('setDefault', 1, oneOf(RELEASES)),
  step('moveLink', 2, oneOf(['22.1.0', '16.20.0'])),
  step('setVariable', 2, entryOf(VARIABLES)),
  step('unsetVariables', 2),
);

const ACTIONS = {
  write(box, where, [name, content]) {
    fs.rmSync(box.path(where, name), { force: true });
    box.write(join(where, name), content);
  },
  remove: (box, where, index) => fs.rmSync(box.path(where, fileIn(box, where, index)), { force: true }),
  symlink(box, from, index, to) {
    const name = fileIn(box, from, index);
    if (from === to) return;
    fs.mkdirSync(dirname(box.path(to, name)), { recursive: true });
    fs.rmSync(box.path(to, name), { force: true });
    fs.symlinkSync(box.path(from, name), box.path(to, name));
  },
  republish(box, id, state) {
    const { document } = box.published[id].release;
    box.published[id].release.time = new Date(state === 'young' ? Date.now() : 0).toISOString();
    document.deprecated = state === 'deprecated' ? 'Use another.' : undefined;
  },
  lock: (box, cwd) => box.run('packbridge lock', { cwd, inProcess: true }),
  fill: (box, release) => box.run(`packbridge install -g --cache-only ${release}`, { inProcess: true }),
  evict: (box, release) => box.run(`packbridge cache remove ${release}`, { inProcess: true }),
  setDefault: (box, release) => box.run(`packbridge install -g ${release}`, { inProcess: true }),
  moveLink(box, version) {
    fs.rmSync(`${box.root}/current`, { force: true });
    fs.symlinkSync(
      dirname(box.write(`${box.root}/${version}/node`, standIn(version), 0o755)),
      `${box.root}/current`,
    );
  },
  setVariable: (box, [name, value]) => Object.assign(box.env, { [name]: value }),
  unsetVariables(box) {
    for (const name of Object.keys(VARIABLES)) delete box.env[name];
  },
};

function fileIn(box, where, index) {
  const names = [...Object.keys(FILES), 'packbridge.lock'].filter((name) => box.exists(join(where, name)));
  return names[index % names.length] ?? '.nvmrc';
}

/** A Node that also shows, on a second line, which prefix npm would get. */
function standIn(version) {
  return fakeNode(version).replace('; exit', '; echo "$npm_config_prefix"; exit');
}

/** The arguments that have any of pnpm's stand-ins, in JavaScript or in shell, run a command as a script. */
function inScript(command) {
  return [
    '--eval',
    `":" //; ${command}; exit\nrequire('child_process').execSync('${command}', { stdio: 'inherit' })`,
  ];
}

/** The variables of a script that pnpm runs in a folder. */
async function scriptVariables(box, cwd) {
  const { stdout } = await box.run(['pnpm', ...inScript('env')], { cwd });
  return Object.fromEntries([...stdout.matchAll(/^(\w+)=(.*)$/gm)].map(([, name, value]) => [name, value]));
}

/** Runs a command by each route, from the same records, and gives the one answer: its output, or its error's code. */
async function answerOf(box, [command, ...args], options) {
  const records = `${box.cache}/startup-v1/records`;
  const answer = async (words, extra) => {
    const { status, stdout, stderr } = await box.run([...words, ...args], { ...options, ...extra });
    return status === 0 ? stdout : (/\[[A-Z_]+\]/.exec(stderr)?.[0] ?? stderr);
  };
  const replaceRecords = (other) => {
    fs.rmSync(records, { recursive: true, force: true });
    if (other) fs.renameSync(`${records}-${other}`, records);
  };
  const [byShell, byNode] = [[`${box.bin}/${command}`], ['packbridge', command]];
  fs.mkdirSync(records, { recursive: true });
  execFileSync('/bin/cp', ['-a', records, `${records}-before`]);
  const first = await answer(byShell);
  const answers = { warm: await answer(byShell) };
  fs.mkdirSync(records, { recursive: true });
  fs.renameSync(records, `${records}-after`);
  replaceRecords('before');
  answers.nodeRecord = await answer(byNode, { inProcess: true });
  replaceRecords();
  answers.fresh = await answer(byNode, { inProcess: true });
  replaceRecords('after');
  expect(answers, command).toEqual({ warm: first, nodeRecord: first, fresh: first });
  return first;
}

async function versionsIn(box, options) {
  const { stdout } = await box.run('packbridge info --json', { ...options, inProcess: true });
  return Object.fromEntries(JSON.parse(stdout).releases.map(({ name, version }) => [name, version]));
}

/** The Node that someone gets who has the same defaults and links, and has never downloaded anything. */
async function nodeOnEmptyCache(box, { cwd, env }) {
  const COREPACK_HOME = fs.mkdtempSync(`${box.root}/tmp/cache-`);
  for (const name of ['lastKnownGood.json', 'links.json'])
    if (box.exists(`${box.cache}/${name}`)) fs.cpSync(`${box.cache}/${name}`, `${COREPACK_HOME}/${name}`);
  const output = await box.ok('packbridge node --version', {
    cwd,
    env: { ...env, COREPACK_HOME },
    inProcess: true,
  });
  fs.rmSync(COREPACK_HOME, { recursive: true });
  return output;
}

async function expectOneAnswer(box, cwd, scriptFolder) {
  const options = { cwd, env: scriptFolder ? await scriptVariables(box, scriptFolder) : {} };
  const node = await answerOf(box, ['node', '--version'], options);
  const pnpm = await answerOf(box, ['pnpm'], options);
  const said = await versionsIn(box, options);
  if (node.startsWith('[')) return expect(said.node, 'info, where node fails').toBeUndefined();
  expect(`v${said.node}`, 'info').toBe(node.split('\n')[0]);
  if (!pnpm.startsWith('[')) expect(`pnpm@${said.pnpm}\n`, 'info').toBe(pnpm);
  expect(node.split('.')[0], 'on an empty cache').toBe((await nodeOnEmptyCache(box, options)).split('.')[0]);
}

test('the shell record, the Node record, a fresh decision and info agree, whatever came before', async () => {
  const { box, published } = await setUp(...MANAGERS);
  box.published = published;
  box.env.COREPACK_NODE_MIRROR = (await startNodeSite(NODES, { executable: standIn })).url;
  await box.ok('packbridge enable pnpm node');

  const steps = (arbitrary, maxLength) => fc.array(arbitrary, { minLength: 1, maxLength, size: 'max' });
  const checked = fc.tuple(changes, folder, fc.option(folder, { freq: 2 }));
  // The first changes go unchecked, so that little time is spent on empty folders.
  const property = fc.asyncProperty(steps(changes, 24), steps(checked, 10), async (start, history) => {
    for (const path of [box.cache, box.project, box.home]) fs.rmSync(path, { recursive: true, force: true });
    for (const path of [...FOLDERS, box.home]) fs.mkdirSync(box.path(path), { recursive: true });
    ACTIONS.unsetVariables(box);
    for (const id of MANAGERS) ACTIONS.republish(box, id, 'old');
    ACTIONS.moveLink(box, '22.1.0');
    await box.given(`link node@work ${box.root}/current/node`);
    for (const [name, ...args] of start) await ACTIONS[name](box, ...args);
    for (const [[name, ...args], cwd, scriptFolder] of history) {
      await ACTIONS[name](box, ...args);
      await expectOneAnswer(box, cwd, scriptFolder);
    }
  });
  const { MODEL_SEED = 20261219, MODEL_RUNS = 12 } = process.env;
  await fc.assert(property, {
    seed: Number(MODEL_SEED),
    numRuns: Number(MODEL_RUNS),
    unbiased: true,
    endOnFailure: true,
  });
}, 3_600_000);
