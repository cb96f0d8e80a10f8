import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { OFFLINE, ROOT, setUp, twice } from '../support/sandbox.js';

const KINDS = [
  ['pnpm@10.1.0', 'script'],
  ['pnpm@12.0.0', 'native'],
];

async function pinned(id, ...others) {
  const world = await setUp(id, ...others);
  world.box.pin(id);
  await world.box.enable('pnpm yarn npm bun');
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

/** The same with the release cached, where the first run has to decide and its download does not matter. */
async function cached(id) {
  const world = await pinned(id);
  await world.box.given('install');
  return world;
}

describe.for(KINDS)('%s, as a %s, on the first run and on a warm one', ([id, kind]) => {
  const code = (forScript, forNative) => ['pnpm', '--eval', kind === 'script' ? forScript : forNative];

  test('gets its arguments exactly', async () => {
    const { box } = await cached(id);
    const args = ['', 'a b', '$(x)', '*', '"\'', 'line\nbreak', '--', '--help', 'é'];
    const command = [
      ...code('console.log(args.slice(2).join("|") + "|")', 'shift 2; printf "%s|" "$@"'),
      ...args,
    ];
    expect(await twice(() => box.ok(command))).toBe(`${args.join('|')}|`);
  });

  test('gets stdin, and its exit status is passed on', async () => {
    const { box } = await pinned(id);
    const command = code('process.stdin.pipe(process.stdout); process.exitCode = 42', 'cat; exit 42');
    await twice(async () => {
      expect(await box.run(command, { input: 'typed' })).toMatchObject({ status: 42, stdout: 'typed' });
    });
  });

  test.for(['SIGTERM', 'SIGINT', 'SIGHUP'])('is sent %s', async (signal) => {
    const { box } = await cached(id);
    const command = code(
      `process.on('${signal}', () => process.exit(7)); console.log('ready'); setTimeout(() => {}, 60000)`,
      `trap 'exit 7' ${signal.slice(3)}; echo ready; while sleep 0.05; do :; done`,
    );
    await twice(async () => {
      const child = box.start(command, { detached: true });
      await once(child.stdout, 'data');
      child.kill(signal);
      expect((await child.result).status).toBe(7);
    });
  });

  test('is seen to die of a signal', async () => {
    const { box } = await pinned(id);
    const command = code(
      'process.kill(process.pid, "SIGTERM"); setTimeout(() => {}, 60000)',
      'kill -TERM $$',
    );
    await twice(async () => {
      expect((await box.run(command)).signal).toBe('SIGTERM');
    });
  });

  test('has a script find the same release, with no shim enabled', async () => {
    const { box } = await setUp(id, 'pnpm@9.0.0');
    const [, ...call] = code(
      'require("child_process").execSync("pnpm again", { stdio: "inherit" })',
      'pnpm again',
    );
    box.pin(id);
    expect(await twice(() => box.ok(['packbridge', 'pnpm', ...call]))).toBe(`${id} again`);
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

test('Yarn 4 runs from a cache below a manifest with "type": "module"', async () => {
  const { box } = await pinned('yarn@4.1.0');
  box.write(`${box.root}/package.json`, { type: 'module' });
  const command = ['yarn', '--eval', 'console.log(typeof require)'];
  expect(await box.ok(command)).toBe('function');
  // Corepack's entries have no manifest of their own.
  box.remove(`${box.cache}/v1/yarn/4.1.0/package.json`);
  expect(await box.ok(command, OFFLINE)).toBe('function');
});
