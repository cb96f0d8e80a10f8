import { expect, test } from 'vitest';
import { loadCommands } from '../../sources/cli/commands/command-list.ts';
import { createSandbox, setUp } from '../support/sandbox.js';

const { pages } = loadCommands();

test('help lists every command, and each has a page with examples, in plain text when piped', async () => {
  const box = createSandbox();
  const general = await box.ok('packbridge --help');
  expect(await box.ok('packbridge')).toBe(general);
  expect(general).not.toContain('\x1b');
  for (const { paths, summary } of pages) {
    expect(general).toContain(summary);
    expect(await box.ok(['packbridge', 'help', ...paths[0]])).toContain(`  packbridge ${paths[0].join(' ')}`);
  }
  expect(await box.ok('packbridge install -g --help')).toMatch(/--cache-only[\s\S]*Examples/);
});

test('every example in the help is a call that its command accepts', () => {
  const { cli } = loadCommands();
  for (const { paths, examples } of pages) {
    for (const [, args] of examples)
      expect(cli.process(args.replace(/ >.*/, '').split(' ')).path).toEqual(paths[0]);
  }
});

test.for([
  ['instal', 'Did you mean `install`'],
  ['cache', '`cache verify`'],
  ['pnmp', 'Did you mean `pnpm`'],
  ['uninstall node', '`cache remove <name>`'],
  ['use', 'Usage: packbridge use'],
  ['enable --nope', '--nope'],
  ['install -g', 'needs a release'],
  ['install pnpm', 'only with -g'],
  ['completions tcsh', 'bash'],
  ['cache prune --older-than soon', '--older-than'],
])('`%s` is a usage error that helps', async ([args, help]) => {
  expect(await createSandbox().fails(`packbridge ${args}`, 'USAGE')).toContain(help);
});

test('with --json, a failure is JSON on stdout', async () => {
  const { box } = await setUp();
  box.write('package.json', '{');
  const cases = {
    info: 'MANIFEST_INVALID',
    'which pnpm': 'MANIFEST_INVALID',
    pack: 'MANIFEST_INVALID',
    'install -g cargo@1.0.0': 'UNKNOWN_MANAGER',
    'list --nope': 'USAGE',
  };
  for (const [args, code] of Object.entries(cases)) {
    const { status, stdout } = await box.run(`packbridge ${args} --json`);
    expect(status).toBe(1);
    expect(JSON.parse(stdout)).toEqual({
      error: { code, message: expect.any(String), hint: expect.any(String) },
    });
  }
});

test('info says what runs and why without downloading it, and which gives its file', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  const path = box.pin('pnpm@^10');
  const envFile = box.write('.corepack.env', 'COREPACK_ENABLE_STRICT=0');
  const info = JSON.parse(await box.ok('packbridge info --json'));
  expect(info.releases).toMatchObject([
    { name: 'pnpm', version: '10.1.0', folder: null, reason: { kind: 'pin', path } },
  ]);
  expect(info.settings).toContainEqual({ name: 'COREPACK_ENABLE_STRICT', value: '0', origin: envFile });
  expect(registry.downloads()).toEqual([]);
  expect(await box.ok('packbridge which pnpx')).toBe(`${box.cache}/v1/pnpm/10.1.0/bin/pnpx.cjs`);
});

test('pm goes by the pin, then the lockfile, and passes every argument on', async () => {
  const { box } = await setUp('pnpm@10.1.0', 'yarn@1.22.22', 'yarn@4.1.0');
  box.write('package.json', {});
  await box.fails('packbridge pm', 'PIN_MISSING');
  box.write('yarn.lock', '# yarn lockfile v1\n');
  expect(await box.ok('packbridge pm add --help --json', { cwd: 'sub' })).toBe(
    'yarn@1.22.22 add --help --json',
  );
  box.write('yarn.lock', '__metadata:\n  version: 8\n');
  expect(await box.ok('packbridge pm')).toBe('yarn@4.1.0');
  box.write('pnpm-lock.yaml', '');
  expect(await box.fails('packbridge pm', 'PIN_MISSING')).toContain('pnpm and yarn');
  box.pin('pnpm@10.1.0');
  expect(await box.ok('packbridge pm -h')).toBe('pnpm@10.1.0 -h');
});

test("a project's text cannot steer the terminal", async () => {
  const box = createSandbox();
  box.pin('yarn@1.22.22', '\x1b[2Jodd');
  expect(await box.fails('packbridge pnpm', 'WRONG_MANAGER', { cwd: '\x1b[2Jodd' })).not.toContain('\x1b');
});

test('what a new user tries works, or points to the right command', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  expect(await box.ok('packbridge --help')).toMatch(/Bun[\s\S]*Node[\s\S]*enable node/);
  expect(await box.fails('packbridge use 22', 'UNKNOWN_MANAGER')).toContain('Did you mean node@22?');
  expect(await box.fails('packbridge use pnmp@10', 'UNKNOWN_MANAGER')).toContain('Did you mean pnpm?');
  await box.ok('packbridge use -g pnpm@10');
  expect(box.list('.')).toEqual([]);
  expect(await box.ok('packbridge ls')).toEqual(expect.stringMatching(/^pnpm@10.1.0 .*default$/));
});

test('with --json, a success is JSON and nothing else', async () => {
  const { box } = await setUp('pnpm@12.0.0');
  const calls = [
    `enable --install-directory ${box.bin}`,
    'use pnpm',
    'up',
    'install',
    'install -g pnpm',
    'pack',
    'prepare',
    'list',
    'info',
    'which pnpm',
    'doctor',
    'cache verify',
    'cache prune',
    'cache remove pnpm',
    'disable',
  ];
  for (const args of calls) expect(JSON.parse(await box.ok(`packbridge ${args} --json`))).toBeDefined();
});

test('install says what was cached already, and prints no hash from a lock', async () => {
  const { box } = await setUp('pnpm@10.1.0');
  box.pin('pnpm@10.1.0');
  await box.given('lock');
  const stdout = 'Adding pnpm@10.1.0 to the cache...\n';
  expect(await box.run('packbridge install')).toMatchObject({ stdout, stderr: '' });
  expect(await box.run('packbridge install')).toMatchObject({
    stdout,
    stderr: 'packbridge: pnpm@10.1.0 was already cached.\n',
  });
});

test.for(['outdated', 'audit'])('%s with the network off advises no archive', async (command) => {
  const { box } = await setUp('pnpm@10.1.0');
  box.pin('pnpm@10.1.0');
  const env = { COREPACK_ENABLE_NETWORK: '0' };
  expect(await box.fails(`packbridge ${command}`, 'NETWORK_DISABLED', { env })).toContain(
    'Unset COREPACK_ENABLE_NETWORK',
  );
});
