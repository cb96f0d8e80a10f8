import { expect, test } from 'vitest';
import { HOST, program } from '../support/releases.js';
import { findings, publishDeno, withRuntimes } from '../support/runtimes.js';
import { twice } from '../support/sandbox.js';
import { digest } from '../support/tarball.js';

const runtime = (version, field = 'devEngines') => ({ [field]: { runtime: { name: 'node', version } } });
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le');

test('within a folder, each kind of file outranks those after it', async () => {
  const { box } = await withRuntimes();
  box.write('base/far.json', { volta: { node: '16.20.0', yarn: '1.0.0' } });
  box.write('base/near.json', { volta: { extends: './far.json' } });
  const steps = [
    [
      '.tool-versions',
      '\uFEFFnodejs-extra 1\r\nruby 3 # nodejs 16\r\n\tnodejs  14.21.3 system # old\r\n',
      'v14.21.3',
    ],
    ['mise.toml', utf16('# node = "14"\r\n[tools]\r\nnodejs = ["prefix:16", "14"]\r\n'), 'v16.20.0'],
    ['.mise.toml', '[tools]\nnode = { version = "14" }\n', 'v14.21.3'],
    ['package.json', { volta: { extends: 'base/near.json' } }, 'v16.20.0'],
    ['base/near.json', { volta: { extends: './far.json', node: '14.21.3' } }, 'v14.21.3'],
    ['.nvmrc', '"16" \r\n', 'v16.20.0'],
    ['package.json', runtime('14.21.3', 'engines'), 'v14.21.3'],
  ];
  for (const [path, content, version] of steps) {
    box.write(path, content);
    expect(await twice(() => box.ok('node --version', { cwd: 'sub' })), path).toBe(version);
  }
});

test('a range in the manifest is a rule, and a file beside it that satisfies it is the pin', async () => {
  const { box } = await withRuntimes();
  box.write('package.json', runtime('22.1.0 || 22.12.0 || >=90'));
  box.write('.nvmrc', '14');
  // The newest release with long-term support wins over the newest of all.
  expect(await box.ok('node --version')).toBe('v22.12.0');
  expect(await findings(box)).toMatchObject([
    { id: 'pins-disagree', message: expect.stringContaining('.nvmrc') },
  ]);
  await box.fails('packbridge use node@16', 'DEV_ENGINES_MISMATCH');
  await box.ok('packbridge use node@22.1.0');
  expect(box.read('.nvmrc')).toBe('22.1.0');
  expect(await twice(() => box.ok('node --version'))).toBe('v22.1.0');
  expect(await findings(box)).toEqual([]);
});

test.for([
  ['lts/-1', 'v16.20.0'],
  ['lts/latest', 'v22.12.0'],
])('%s is %s, as in nvm and fnm', async ([alias, version]) => {
  const { box } = await withRuntimes();
  box.write('.nvmrc', alias);
  expect(await box.ok('node --version')).toBe(version);
});

test("the home folder's .tool-versions ranks below the user's default", async () => {
  const { box } = await withRuntimes();
  box.write(`${box.home}/.tool-versions`, 'nodejs 14.21.3\npnpm 10.1.0\n');
  const options = { cwd: `${box.home}/work` };
  expect(await box.ok('node --version', options)).toBe('v14.21.3');
  expect(await box.ok('pnpm', options)).toBe('pnpm@10.1.0');
  await box.ok('packbridge install -g node@16 pnpm@12');
  expect(await box.ok('node --version', options)).toBe('v16.20.0');
  expect(await box.ok('pnpm', options)).toBe('pnpm@12.0.0');
});

test.for([
  ['importers', 'runtime', ''],
  ['projects', 'tool', '# a comment\n---\nimporters:\n  .: {}\n---\n'],
])(
  'the Node that pnpm locked under %s runs, and is checked against its digest',
  async ([key, protocol, first]) => {
    const { box, site } = await withRuntimes();
    const archive = `node-v22.1.0-${HOST}.tar.gz`;
    const lockfile = (bytes) => `${first}lockfileVersion: '9.0'

${key}:

  .:
    devDependencies:
      node:
        specifier: ${protocol}:^22.0.0
        version: ${protocol}:22.1.0

packages:

  node@${protocol}:22.1.0:
    resolution:
      type: variations
      variants:
        - resolution:
            integrity: sha256-${digest(bytes, 'sha256', 'base64')}
            url: https://example.com/v22.1.0/${archive}
    version: 22.1.0
`;
    box.write('package.json', runtime('^22.0.0'));
    box.write('pnpm-lock.yaml', lockfile('other bytes'));
    await box.fails('node --version', 'HASH_MISMATCH');
    box.write('pnpm-lock.yaml', lockfile(site.files[`/dist/v22.1.0/${archive}`]));
    expect(await twice(() => box.ok('node --version'))).toBe('v22.1.0');
    box.write(
      'pnpm-lock.yaml',
      lockfile('')
        .replaceAll('22.1.0', '22.12.0')
        .replace(/packages:.*/s, ''),
    );
    expect(await box.ok('node --version')).toBe('v22.12.0');
  },
);

test.for([
  ['.nvmrc', '# ours\nv20/*\n', 'SPEC_INVALID', /\.nvmrc:2 .*\nWrite a Node version/],
  [
    '.tool-versions',
    'ruby 3\nnodejs ref:main\n',
    'SPEC_INVALID',
    /"ref:main" for node in \S+\.tool-versions:2/,
  ],
  ['.tool-versions', 'nodejs\n', 'SPEC_INVALID', /\.tool-versions:1 names node without a version/],
  ['mise.toml', '[tools]\nnode = "22\n', 'SETTING_INVALID', /mise\.toml:2:\d+ is not valid TOML/],
  [
    'mise.toml',
    '\n[tools]\nnode = "{{ exec(command=\'id\') }}"\n',
    'SPEC_INVALID',
    /mise\.toml:3 is not supported/,
  ],
  ['mise.toml', '[tools]\nnode = 22.10\n', 'SPEC_INVALID', /node in .*mise\.toml is not text/],
  ['package.json', { volta: { extends: 'package.json' } }, 'MANIFEST_INVALID', /leads back to/],
  [
    'package.json',
    { volta: { extends: 'gone.json' } },
    'MANIFEST_INVALID',
    /gone\.json, which does not exist/,
  ],
])(
  'a broken %s is named, and info and doctor still work (case %#)',
  async ([path, content, code, message]) => {
    const { box } = await withRuntimes();
    box.write(path, content);
    expect(await box.fails('node --version', code)).toMatch(message);
    const { unresolved } = JSON.parse(await box.ok('packbridge info --json'));
    expect(unresolved.find(({ name }) => name === 'node').message).toContain(path);
    expect(await findings(box)).toMatchObject([{ id: 'pin-invalid' }]);
  },
);

test('an entry that cannot be honoured is reported, and its fallback is used', async () => {
  const { box } = await withRuntimes();
  box.write('.tool-versions', 'nodejs path:/opt/node 14.21.3\n');
  await twice(async () => {
    expect(await box.run('node --version')).toMatchObject({
      stdout: 'v14.21.3\n',
      stderr: expect.stringContaining('"path:/opt/node"'),
    });
  });
});

test.for([
  ['.nvmrc', 'v20/*\n', 'node@22', 'v22.12.0\n'],
  [
    '.tool-versions',
    utf16('nodejs 14.21.3 system # x\r\n'),
    'node@22',
    utf16('nodejs 22.12.0 system # x\r\n'),
  ],
  [
    'mise.toml',
    `[env]\nA = "14"\n[tools]\ngo = '14'\nnode = { version = '14' }`,
    'node@22',
    `[env]\nA = "14"\n[tools]\ngo = '14'\nnode = { version = '22.12.0' }`,
  ],
  ['mise.toml', '[tools]\npnpm = "9"\n', 'pnpm@10', '[tools]\npnpm = "10.1.0"\n'],
  ['package.json', '{"volta":{"pnpm":"9.0.0"}}', 'pnpm@10', '{"volta":{"pnpm":"10.1.0"}}'],
  ['.bun-version', '1.0.0\n', 'bun@1', '1.2.0\n'],
])('use changes only the value in %s (case %#)', async ([path, before, spec, after]) => {
  const { box } = await withRuntimes('', 'bun@1.2.0');
  box.write(path, before);
  await box.ok(['packbridge', 'use', spec, '--no-install']);
  expect(box.list('.')).toEqual([path]);
  expect(box.read(path)).toEqual(String(after));
});

test("a manager's version may come from these files, which refuse no other manager, and only warn if broken", async () => {
  const { box } = await withRuntimes('pnpm yarn', 'yarn@1.22.0', 'yarn@1.22.22');
  box.write('package.json', { volta: { yarn: '1.22.0' } });
  box.write('.tool-versions', 'pnpm 10.1.0\n');
  expect(await twice(() => box.ok('yarn'))).toBe('yarn@1.22.0');
  expect(await twice(() => box.ok('pnpm'))).toBe('pnpm@10.1.0');
  box.write('.tool-versions', 'pnpm ref:main\n');
  expect(await box.run('pnpm')).toMatchObject({
    stdout: 'pnpm@12.0.0\n',
    stderr: expect.stringContaining('.tool-versions:1'),
  });
  box.write('package.json', { packageManager: 'yarn@1.22.22', volta: { yarn: '1.22.0' } });
  expect(await box.ok('yarn')).toBe('yarn@1.22.22');
});

test('Deno follows its files, then the default, then the next on PATH', async () => {
  const { box, registry } = await withRuntimes('deno');
  for (const version of ['2.1.0', '2.2.0', '2.3.0']) publishDeno(registry, version);
  box.write(`${box.tools}/deno`, program('installed deno'), 0o755);
  expect(await twice(() => box.ok('deno'))).toBe('installed deno');
  await box.ok('packbridge install -g deno');
  expect(await twice(() => box.ok('deno'))).toBe('deno@2.3.0');
  box.write('.dvmrc', '2.1');
  expect(await twice(() => box.ok('deno run'))).toBe('deno@2.1.0 run');
  box.write('package.json', {
    devEngines: { runtime: [{ name: 'node' }, { name: 'deno', version: '2.2.0' }] },
  });
  expect(await box.ok('packbridge install')).toBe('Adding deno@2.2.0 to the cache...');
  await box.fails('packbridge pack deno@2 --platform linux-x64-musl', 'PLATFORM_UNSUPPORTED');
});
