import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { script } from './support/releases.js';
import { OFFLINE, ROOT, setUp } from './support/sandbox.js';

const KINDS = [
  ['pnpm@10.1.0', 'script'],
  ['pnpm@12.0.0', 'native'],
];

async function pinned(id, ...others) {
  const world = await setUp(id, ...others);
  world.box.pin(id);
  await world.box.ok('packbridge enable pnpm yarn npm bun');
  return world;
}

test.for([
  ['pnpm@10.1.0', { pnpm: '', pn: '', pnpx: ' dlx', pnx: ' dlx' }],
  ['pnpm@12.0.0', { pnpm: '', pn: '', pnpx: ' dlx', pnx: ' dlx' }],
  ['yarn@1.22.22', { yarn: '', yarnpkg: '' }],
  ['yarn@4.1.0', { yarn: '', yarnpkg: '' }],
  ['npm@10.2.0', { npm: '', npx: ' exec' }],
  ['bun@1.2.0', { bun: '', bunx: ' x' }],
])('every command of %s runs it, and needs no network after the first', async ([id, commands]) => {
  const { box } = await pinned(id);
  for (const [index, [command, inserted]] of Object.entries(commands).entries()) {
    expect(await box.ok(`${command} a`, index > 0 ? OFFLINE : {})).toBe(`${id}${inserted} a`);
  }
});

describe.for(KINDS)('%s, as a %s, on the first run and on a warm one', ([id, kind]) => {
  const code = (forScript, forNative) => ['pnpm', '--eval', kind === 'script' ? forScript : forNative];

  test('gets its arguments exactly', async () => {
    const { box } = await pinned(id);
    const args = ['', 'a b', '$(x)', '*', '"\'', 'line\nbreak', '--', '--help', 'é'];
    const command = [
      ...code('console.log(args.slice(2).join("|") + "|")', 'shift 2; printf "%s|" "$@"'),
      ...args,
    ];
    for (const _ of [1, 2]) expect(await box.ok(command)).toBe(`${args.join('|')}|`);
  });

  test('gets stdin, and its exit status is passed on', async () => {
    const { box } = await pinned(id);
    const command = code('process.stdin.pipe(process.stdout); process.exitCode = 42', 'cat; exit 42');
    for (const _ of [1, 2])
      expect(await box.run(command, { input: 'typed' })).toMatchObject({ status: 42, stdout: 'typed' });
  });

  test.for(['SIGTERM', 'SIGINT', 'SIGHUP'])('is sent %s', async (signal) => {
    const { box } = await pinned(id);
    const command = code(
      `process.on('${signal}', () => process.exit(7)); console.log('ready'); setTimeout(() => {}, 60000)`,
      `trap 'exit 7' ${signal.slice(3)}; echo ready; while sleep 0.05; do :; done`,
    );
    for (const _ of [1, 2]) {
      const child = box.start(command, { detached: true });
      await once(child.stdout, 'data');
      child.kill(signal);
      expect((await child.result).status).toBe(7);
    }
  });

  test('is seen to die of a signal', async () => {
    const { box } = await pinned(id);
    const command = code(
      'process.kill(process.pid, "SIGTERM"); setTimeout(() => {}, 60000)',
      'kill -TERM $$',
    );
    for (const _ of [1, 2]) expect((await box.run(command)).signal).toBe('SIGTERM');
  });

  test('has a script find the same release, with no shim enabled', async () => {
    const { box } = await setUp(id, 'pnpm@9.0.0');
    const [, ...call] = code(
      'require("child_process").execSync("pnpm again", { stdio: "inherit" })',
      'pnpm again',
    );
    box.pin(id);
    for (const _ of [1, 2]) expect(await box.ok(['packbridge', 'pnpm', ...call])).toBe(`${id} again`);
    box.pin('pnpm@9.0.0');
    expect(await box.ok(['packbridge', id, ...call])).toBe(`${id} again`);
  });
});

test('a JavaScript manager is the main module of the very process that was started', async () => {
  const { box } = await pinned('yarn@4.1.0');
  const child = box.start([
    'yarn',
    '--eval',
    'console.log(process.pid, require.main === module, process.env.COREPACK_ROOT)',
  ]);
  expect((await child.result).stdout).toBe(`${child.pid} true ${ROOT}\n`);
});

test('a manager inherits nothing from the download that preceded it', async () => {
  const { box } = await pinned('yarn@4.1.0');
  const probe =
    'console.log(Object.getOwnPropertySymbols(globalThis).filter((symbol) => /undici/.test(symbol.description)).length)';
  expect(await box.ok(['yarn', '--eval', probe])).toBe('0');
});

test('the files that Yarn runs from COREPACK_ROOT work', async () => {
  const { box } = await pinned('yarn@1.22.22', 'yarn@4.1.0');
  expect(await box.ok(['node', `${ROOT}/dist/yarn.js`, 'a'])).toBe('yarn@1.22.22 a');
  expect(await box.ok(['node', `${ROOT}/dist/corepack.js`, 'yarn@stable', 'init'])).toBe('yarn@4.1.0 init');
});

test('a release whose bin points to a renamed file runs', async () => {
  const { box, registry } = await setUp();
  const files = { 'new/name.mjs': script('renamed') };
  registry.publish('pnpm@11.0.0', { manifest: { bin: { pnpm: 'new/name.mjs' } }, files });
  expect(await box.ok('packbridge pnpm@11.0.0 a')).toBe('renamed a');
});

test('Yarn 4 runs from a cache below a manifest with "type": "module"', async () => {
  const { box } = await pinned('yarn@4.1.0');
  box.write(`${box.root}/package.json`, { type: 'module' });
  const command = ['yarn', '--eval', 'console.log(typeof require)'];
  expect(await box.ok(command)).toBe('function');
  // Corepack's entries have no manifest of their own.
  box.remove(`${box.cache}/v1/yarn/4.1.0/package.json`);
  expect(await box.ok(command, OFFLINE)).toBe('function');
});

test("pnpm 12's executable lies beside dist/, under the name that Corepack looks for", async () => {
  const { box } = await pinned('pnpm@12.0.0');
  expect(await box.ok(['pnpm', '--eval', 'echo "$0"'])).toBe(`${box.cache}/v1/pnpm/12.0.0/pnpm-native`);
  expect(box.exists(`${box.cache}/v1/pnpm/12.0.0/dist/node-gyp`)).toBe(true);
});

test('pnpm is told to accept a version from the command line, and only then', async () => {
  const { box } = await pinned('pnpm@12.0.0', 'pnpm@12.1.0');
  const args = ['--eval', 'echo "[$pnpm_config_pm_on_fail]"'];
  expect(await box.ok(['packbridge', 'pnpm', ...args])).toBe('[]');
  expect(await box.ok(['packbridge', 'pnpm@12.1.0', ...args])).toBe('[ignore]');
});

test('a shim names a download in one line on stderr, unless told not to', async () => {
  const { box, registry } = await pinned('pnpm@12.0.0', 'pnpm@10.1.0');
  const line = `packbridge: Downloading pnpm@12.0.0 from ${registry.url}/pnpm/-/pnpm-12.0.0.tgz\n`;
  expect(await box.run('pnpm')).toMatchObject({ stdout: 'pnpm@12.0.0\n', stderr: line });
  box.pin('pnpm@10.1.0');
  expect((await box.run('pnpm', { env: { COREPACK_ENABLE_DOWNLOAD_PROMPT: '0' } })).stderr).toBe('');
});

test('without a terminal, COREPACK_ENABLE_DOWNLOAD_PROMPT=1 names the download and asks nothing', async () => {
  const { box } = await pinned('pnpm@10.1.0');
  const result = await box.run('packbridge pnpm', {
    env: { COREPACK_ENABLE_DOWNLOAD_PROMPT: '1' },
    input: 'n\n',
  });
  expect(result).toMatchObject({ status: 0, stderr: expect.stringContaining('Downloading pnpm@10.1.0') });
});

test('a missing version, a missing build and Yarn 6 each get their own error', async () => {
  const { box, registry } = await setUp('pnpm@12.0.0');
  registry.publish('pnpm@12.1.0', { platforms: ['aix-ppc64'] });
  expect(await box.fails('packbridge pnpm@12.9.9', 'VERSION_NOT_FOUND')).toContain(
    'pnpm@12.9.9 does not exist',
  );
  await box.fails(`packbridge pnpm@12.9.9+sha1.${'0'.repeat(40)}`, 'VERSION_NOT_FOUND');
  await box.fails('packbridge pnpm@^13', 'VERSION_NOT_FOUND');
  await box.fails('packbridge pnpm@12.1.0', 'PLATFORM_UNSUPPORTED');
  expect(await box.fails('packbridge yarn@6.0.0-rc.1', 'VERSION_UNSUPPORTED')).toContain('Yarn Switch');
  await box.fails('packbridge yarn@6', 'VERSION_UNSUPPORTED');
  expect(box.cached()).toEqual([]);
});

test('a stack trace is printed only with DEBUG=corepack', async () => {
  const { box } = await setUp();
  await box.fails('packbridge pnpm@1.0.0', 'NETWORK_DISABLED', OFFLINE);
  expect(
    (await box.run('packbridge pnpm@1.0.0', { env: { ...OFFLINE.env, DEBUG: 'corepack' } })).stderr,
  ).toMatch(/^\s+at /m);
});
