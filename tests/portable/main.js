// packbridge's main job from end to end, on any system. One story on one machine, so the tests build on each other.
// CONTRIBUTING.md has the options.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { after, test } from 'node:test';
import { parseArgs } from 'node:util';
import { createMachine, IS_WINDOWS, ROOT } from './machine.js';
import { SHELLS } from './shells.js';

const { values: options } = parseArgs({
  options: {
    tarball: { type: 'string' },
    'node-site': { type: 'boolean', default: false },
    nodes: { type: 'string', default: '24.24.0,26.15.0' },
    skip: { type: 'string', multiple: true, default: [] },
  },
});

const MANAGERS = ['pnpm@10.34.10', 'pnpm@12.29.0', 'yarn@1.22.22', 'yarn@4.18.1', 'npm@11.21.3', 'bun@1.4.5'];
const [NODE, MEMBERS_NODE] = options.nodes.split(',');
const OFFLINE = { COREPACK_ENABLE_NETWORK: '0' };

const isMusl = process.platform === 'linux' && !process.report.getReport().header.glibcVersionRuntime;
const NO_NODE = isMusl && !options['node-site'] && 'The registry has no Node for musl. Add --node-site.';

const machine = await createMachine();
if (!options['node-site']) machine.env.COREPACK_NODE_MIRROR = 'npm';
after(machine.remove);

function reasonToSkip(title) {
  return options.skip.map((text) => text.split(/=(.*)/)).find(([part]) => title.includes(part))?.[1];
}

/** A test that is skipped, with the reason, if `obstacle` has one or `--skip` names part of its title. */
function check(title, work, obstacle) {
  test(title, { skip: obstacle || reasonToSkip(title) || false }, work);
}

/** Where this test is skipped, the others start packbridge's file themselves. */
const NPMS_LAUNCHER = 'the launcher that npm wrote starts packbridge';

function run(line, { shell = SHELLS[0], ...more } = {}) {
  const words = [process.execPath, join(machine.modules, 'packbridge', 'dist', 'packbridge.js')];
  const cli = reasonToSkip(NPMS_LAUNCHER) ? words.map(shell.quote).join(' ') : 'packbridge';
  return shell.run(
    machine,
    line.replace(/^packbridge/, () => cli),
    more,
  );
}

async function ok(line, more) {
  const { status, stdout, stderr } = await run(line, more);
  assert.equal(status, 0, `${line}\n${stdout}\n${stderr}`);
  return stdout;
}

/** A first run, and then a warm one with the network off. Both have to print `expected`, as a line of its own. */
async function prints(expected, line, more) {
  for (const env of [{}, OFFLINE]) {
    const stdout = await ok(line, { ...more, env: { ...more?.env, ...env } });
    assert.ok(
      stdout.split('\n').includes(expected),
      `${line} should print ${expected}, and printed:\n${stdout}`,
    );
  }
}

const commands = () => fs.readdirSync(machine.bin).sort();
let installed;

check('npm installs the tarball, and enable writes shims', async () => {
  const pack = () => machine.npm(['pack', '--silent', '--pack-destination', machine.root], { cwd: ROOT });
  const tarball = options.tarball
    ? resolve(options.tarball)
    : join(machine.root, (await pack()).split('\n').at(-1));
  await machine.npm(['install', '--global', tarball]);
  installed = commands();
  await ok('packbridge enable pnpm yarn npm bun node');
  for (const name of ['pnpm', 'yarn', 'npm', 'bun', 'node']) assert.ok(commands().includes(name), name);
});

check(NPMS_LAUNCHER, async () => assert.match(await ok('packbridge --version'), /^\d+\.\d+\.\d+$/));

for (const pin of MANAGERS) {
  const [name, version] = pin.split('@');
  const env = {
    ...(pin.startsWith('yarn@1') && { YARN_REGISTRY: machine.env.npm_config_registry }),
    // Yarn writes paths into .cmd files as UTF-8, which cmd.exe misreads. So its files have to lie under ASCII names.
    ...(name === 'yarn' && IS_WINDOWS && { LOCALAPPDATA: join(machine.root, 'ascii') }),
  };
  const there = { cwd: pin, env };

  check(`${pin} runs, first and warm`, async () => {
    machine.write(`${pin}/package.json`, {
      license: 'MIT',
      packageManager: pin,
      dependencies: { semver: '7.6.3' },
      scripts: { next: 'semver -i minor 1.2.3', own: `${name} --version` },
    });
    await prints(version, `${name} --version`, there);
  });

  check(
    `${pin} installs a package, and its scripts find that package's command and the manager`,
    async () => {
      await ok(`${name} install`, there);
      await prints('1.3.0', `${name} run next`, there);
      await prints(version, `${name} run own`, there);
    },
  );
}

check(
  'a Node pin holds in its project, and nowhere else',
  async () => {
    machine.write('app/package.json', { packageManager: MANAGERS[0], scripts: { which: 'node --version' } });
    machine.write('app/.nvmrc', NODE);
    await prints(`v${NODE}`, 'node --version', { cwd: 'app' });
    await prints(`v${NODE}`, 'pnpm run which', { cwd: 'app' });
    await prints(process.version, 'node --version', { cwd: 'elsewhere' });
  },
  NO_NODE,
);

check(
  "a member's script runs on the member's Node",
  async () => {
    machine.write('app/pnpm-workspace.yaml', 'packages: [member]\n');
    machine.write('app/member/package.json', { name: 'member', scripts: { which: 'node --version' } });
    machine.write('app/member/.nvmrc', MEMBERS_NODE);
    await prints(`v${MEMBERS_NODE}`, 'pnpm --filter member run which', { cwd: 'app' });
  },
  NO_NODE,
);

check('a global command runs in any folder', async () => {
  await ok('npm install --global semver@7.6.3', { cwd: 'npm@11.21.3' });
  for (const cwd of ['elsewhere', 'app']) await prints('2.0.0', 'semver -i major 1.2.3', { cwd });
  await ok('npm uninstall --global semver', { cwd: 'npm@11.21.3' });
});

/** Prints its arguments in ASCII, which no console's code page can change. */
const PROBE = `const [first, ...others] = process.argv.slice(2);
if (first === 'input') console.log('got ' + require('fs').readFileSync(0, 'utf8').trim());
else if (first === 'exit') process.exit(Number(others[0]));
else console.log(others.map(encodeURIComponent).join(' '));`;

const WORDS = ['two words', '--flag=a,b', '--', 'é', '1.10'];

for (const shell of SHELLS) {
  const there = { shell, cwd: 'probe' };
  const missing = !shell.file && `${shell.name} is not installed.`;
  // A runtime, a JavaScript manager and a native one.
  for (const command of ['node', 'yarn node', 'bun']) {
    const title = `in ${shell.name}, \`${command}\` gets`;
    check(
      `${title} its arguments, and gives its exit code`,
      async () => {
        machine.write('probe/probe.cjs', PROBE);
        machine.write('probe/package.json', { packageManager: 'yarn@4.18.1', volta: { bun: '1.4.5' } });
        if (!fs.existsSync(machine.path('probe/yarn.lock'))) await ok('yarn install', there);
        await prints(
          WORDS.map(encodeURIComponent).join(' '),
          `${command} probe.cjs arguments ${WORDS.map(shell.quote).join(' ')}`,
          there,
        );
        assert.equal((await run(`${command} probe.cjs exit 42`, there)).status, 42);
      },
      missing,
    );
    check(
      `${title} piped input`,
      () => prints('got hello', `echo hello| ${command} probe.cjs input`, there),
      missing,
    );
  }
  check(
    `in ${shell.name}, a shim in a folder that is not ASCII runs pnpm`,
    () => prints('10.34.10', 'pnpm --version', { shell, cwd: MANAGERS[0] }),
    missing,
  );
}

check(
  'a batch file keeps its folder and variables across a shim, and may call one by a quoted name',
  async () => {
    const lines = [
      '@echo off',
      'setlocal',
      'set KEPT=yes',
      `cd ${MANAGERS[0]}`,
      'call "pnpm" --version',
      'call "node" -p "process.env.KEPT + fs.existsSync(\'package.json\')"',
    ];
    machine.write('build.cmd', `${lines.join('\r\n')}\r\n`);
    assert.equal(await ok('build.cmd'), '10.34.10\nyestrue');
  },
  !IS_WINDOWS && 'Only Windows has batch files.',
);

check('use pins a release, lock records it, and up moves both', async () => {
  const there = { cwd: 'pins' };
  await ok('packbridge use yarn@4.17.0', there);
  assert.match(machine.read('pins/package.json'), /"yarn@4\.17\.0\+sha512\./);
  await ok('packbridge lock', there);
  await ok('packbridge up', there);
  const [, version] = /"yarn@([\d.]+)/.exec(machine.read('pins/package.json'));
  assert.notEqual(version, '4.17.0');
  await prints(version, 'yarn --version', there);
  await ok('packbridge lock --check', there);
  await ok('packbridge doctor', there);
});

check('what pack wrote runs offline, from a cache that was cleaned', async () => {
  const there = { cwd: MANAGERS[0], env: OFFLINE };
  await ok('packbridge pack -o "my archive.tgz"', there);
  await ok('packbridge cache clean', there);
  assert.match((await run('pnpm --version', there)).stderr, /NETWORK_DISABLED/);
  await ok('packbridge install -g --cache-only "my archive.tgz"', there);
  await prints('10.34.10', 'pnpm --version', there);
  await ok('packbridge cache verify', there);
});

check('disable leaves the folder as npm made it', async () => {
  await ok('packbridge disable');
  assert.deepEqual(commands(), installed);
  assert.equal(await ok('node --version', { cwd: 'app' }), process.version);
});
