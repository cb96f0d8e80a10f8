import { execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { expect, inject, onTestFinished } from 'vitest';
import { realNode } from '../../scripts/real-packages.ts';
import { launcherOf, runInProcess } from './in-process.js';
import { startRegistry } from './registry.js';
import { placeShims } from './shims.js';

export const ROOT = resolve(import.meta.dirname, '../..');

/** `PACKBRIDGE_TEST_NODE=24 npm test` runs every command, those of `tests/unit/` too, from the build on that Node. */
const OTHER_NODE = process.env.PACKBRIDGE_TEST_NODE && realNode(process.env.PACKBRIDGE_TEST_NODE);
const DEFAULT_NODE = OTHER_NODE || process.execPath;

export const NODE_VERSION = execFileSync(DEFAULT_NODE, ['--version'], { encoding: 'utf8' }).trim();

const POSIX_TOOLS = ['sh', 'env', 'cat', 'sleep', 'sed', 'dirname', 'uname'];
const NOBODY = 65534;

/**
 * A small machine of its own: home, cache, PATH and environment, with the built `packbridge` installed.
 * Relative paths start in its project folder. In `tests/unit/`, packbridge and its shims run in this process.
 */
export function createSandbox({ node = DEFAULT_NODE, env = {} } = {}) {
  const root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'packbridge-test-')));
  const [project, home, bin, tools, temp] = ['project', 'home', 'bin', 'tools', 'tmp'].map((name) =>
    join(root, name),
  );
  for (const folder of [project, home, bin, tools, temp]) fs.mkdirSync(folder);
  fs.chmodSync(root, 0o755);
  // Tests write pnpm's own settings to where Linux has them.
  if (process.platform === 'darwin') {
    fs.mkdirSync(join(home, 'Library'));
    fs.symlinkSync('../.config', join(home, 'Library', 'Preferences'));
  }
  let isLockedOut = false;
  onTestFinished(() => {
    if (isLockedOut) execFileSync('chmod', ['-R', 'u+w', root]);
    fs.rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  });
  for (const tool of POSIX_TOOLS) {
    fs.symlinkSync([`/bin/${tool}`, `/usr/bin/${tool}`].find(fs.existsSync), join(tools, tool));
  }
  fs.symlinkSync(node, join(tools, 'node'));
  fs.symlinkSync(join(ROOT, 'dist/packbridge.js'), join(bin, 'packbridge'));

  const box = { root, project, home, bin, tools, cache: join(root, 'cache'), system: join(root, 'system') };
  box.env = {
    PATH: `${bin}:${tools}`,
    HOME: home,
    TMPDIR: temp,
    // As root, Yarn 1 ignores HOME without this.
    FAKEROOTKEY: '1',
    COREPACK_HOME: box.cache,
    COREPACK_SYSTEM_HOME: box.system,
    // Nothing listens there, so a fallback to Yarn's site stays on this machine.
    COREPACK_YARN_MIRROR: 'http://127.0.0.1:1',
    npm_config_globalconfig: join(root, 'global-npmrc'),
    ...env,
  };

  box.path = (...route) => resolve(project, ...route);
  box.exists = (path) => fs.existsSync(box.path(path));
  box.read = (path) => fs.readFileSync(box.path(path), 'utf8');
  box.json = (path = 'package.json') => JSON.parse(box.read(path));
  box.list = (path) => (box.exists(path) ? fs.readdirSync(box.path(path)).sort() : []);
  box.remove = (path) => fs.rmSync(box.path(path), { recursive: true });
  box.write = (path, content, mode) => {
    fs.mkdirSync(dirname(box.path(path)), { recursive: true });
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
    fs.writeFileSync(box.path(path), isRaw ? content : `${JSON.stringify(content, null, 2)}\n`, { mode });
    return box.path(path);
  };
  box.pin = (packageManager, folder = '.') => box.write(join(folder, 'package.json'), { packageManager });
  box.defaults = () =>
    box.exists(`${box.cache}/lastKnownGood.json`) ? box.json(`${box.cache}/lastKnownGood.json`) : {};
  /** Everything under `v1/`, leftovers included, as `name/version`. */
  box.cached = (cache = box.cache) =>
    box
      .list(`${cache}/v1`)
      .flatMap((name) =>
        name.startsWith('.') ? name : box.list(`${cache}/v1/${name}`).map((version) => `${name}/${version}`),
      );

  /** Starts a command, given as words or as one string of them. `.result` settles when it has ended. */
  box.start = (command, { cwd = '.', env: extra, input, ...options } = {}) => {
    const [file, ...args] = wordsOf(command);
    fs.mkdirSync(box.path(cwd), { recursive: true });
    const child = spawn(file, args, { cwd: box.path(cwd), env: { ...box.env, ...extra }, ...options });
    child.result = finished(child, input);
    return child;
  };

  /** Runs a command to its end, and gives `{ status, signal, stdout, stderr }`. */
  box.run = (command, { inProcess = inject('inProcess'), ...options } = {}) => {
    const [file, ...args] = wordsOf(command);
    const env = { ...box.env, ...options.env };
    const launcher = inProcess && !OTHER_NODE && launcherOf(file, env);
    if (!launcher) return box.start(command, options).result;
    const cwd = box.path(options.cwd ?? '.');
    fs.mkdirSync(cwd, { recursive: true });
    return runInProcess(launcher, args, { cwd, env, scratch: root }, (line, changed) =>
      finished(spawn(line[0], line.slice(1), { cwd, env: changed }), options.input),
    );
  };

  /** Puts shims in place for a test that is not about `enable`. */
  box.enable = async (names = 'pnpm yarn') => {
    const isThisCheckout = fs.readlinkSync(join(bin, 'packbridge')).startsWith(ROOT);
    if (isThisCheckout && node === process.execPath) placeShims(box, wordsOf(names));
    else await box.ok(`packbridge enable ${names}`);
  };

  /** Runs a command that must succeed, and gives its stdout. */
  box.ok = async (command, options) => {
    const { status, stdout, stderr } = await box.run(command, options);
    expect(status, `${command}\n${stdout}${stderr}`).toBe(0);
    return stdout.trim();
  };

  /** Runs one of packbridge's commands as a test's set-up, and so in this process whatever the suite. */
  box.given = (args, options) => box.ok(['packbridge', ...wordsOf(args)], { ...options, inProcess: true });

  /** Runs a command that must fail with one of our codes and print nothing on stdout, and gives its stderr. */
  box.fails = async (command, code, options) => {
    const { status, stdout, stderr } = await box.run(command, options);
    expect(stderr, `${command}\n${stdout}`).toContain(`[${code}]`);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(stdout).toMatch(/^((Installing|Adding|Preparing) .*\n)*$/);
    expect(status).toBe(1);
    return stderr;
  };

  /** Replaces the link to this checkout with a copy of the package, which a test may change or move. */
  box.installCopy = (folder = join(root, 'packbridge')) => {
    for (const part of ['dist', 'shims', 'package.json'])
      fs.cpSync(join(ROOT, part), join(folder, part), { recursive: true });
    fs.rmSync(join(bin, 'packbridge'), { force: true });
    fs.symlinkSync(join(folder, 'dist/packbridge.js'), join(bin, 'packbridge'));
    return folder;
  };

  /** Makes paths read-only, and gives the options to run as someone whom that binds, which root is not. */
  box.lockOut = (...paths) => {
    const isRoot = process.getuid() === 0;
    isLockedOut = true;
    if (isRoot) {
      fs.rmSync(join(tools, 'node'));
      fs.copyFileSync(node, join(tools, 'node'));
      execFileSync('chown', ['-R', `${NOBODY}`, home, temp, project]);
    }
    execFileSync('chmod', ['-R', 'a-w', ...paths]);
    return isRoot ? { uid: NOBODY, gid: NOBODY } : {};
  };

  /** Puts a wrapper in place of `node` on PATH, and gives a function that says how often it has started since. */
  box.countNodeStarts = () => {
    const log = box.write(join(root, 'node-starts'), '');
    fs.rmSync(join(tools, 'node'));
    box.write(join(tools, 'node'), `#!/bin/sh\nprintf . >> '${log}'\nexec '${node}' "$@"\n`, 0o755);
    return () => {
      const count = box.read(log).length;
      box.write(log, '');
      return count;
    };
  };
  return box;
}

/** A sandbox that uses a registry of its own, with the given stand-ins published. */
export async function setUp(...releases) {
  const registry = await startRegistry();
  const published = Object.fromEntries(releases.map((id) => [id, registry.publish(id)]));
  return { box: createSandbox({ env: { COREPACK_NPM_REGISTRY: registry.url } }), registry, published };
}

export const OFFLINE = { env: { COREPACK_ENABLE_NETWORK: '0' } };

/**
 * Does something for the first time, and then warm: the two take different paths. It has to give the same both times,
 * and that is the result.
 */
export async function twice(action) {
  const first = await action();
  expect(await action(), 'the warm run, against the first').toEqual(first);
  return first;
}

function wordsOf(command) {
  return typeof command === 'string' ? command.split(' ') : command;
}

function finished(child, input) {
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name]
      .setEncoding('utf8')
      .on('data', (text) => Object.assign(output, { [name]: output[name] + text }));
  child.stdin.on('error', () => {}).end(input);
  return new Promise((settle, reject) => {
    child.on('error', reject).on('close', (status, signal) => settle({ status, signal, ...output }));
  });
}
