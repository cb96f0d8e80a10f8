import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { script } from '../support/releases.js';
import { OFFLINE, setUp } from '../support/sandbox.js';
import { serveFiles } from '../support/server.js';
import { digest } from '../support/tarball.js';

const PNPMS = ['pnpm@9.0.0', 'pnpm@9.5.0', 'pnpm@10.1.0'];

const devEngines = (packageManager) => ({ devEngines: { packageManager } });

test('the nearest pin wins, and packages in node_modules have no say', async () => {
  const { box } = await setUp(...PNPMS);
  box.pin('pnpm@9.0.0');
  box.write('plain/package.json', {});
  box.pin('pnpm@10.1.0', 'inner');
  box.pin('pnpm@9.5.0', 'node_modules/@scope/dependency');
  expect(await box.ok('packbridge pnpm', { cwd: 'plain/deep' })).toBe('pnpm@9.0.0');
  expect(await box.ok('packbridge pnpm', { cwd: 'inner' })).toBe('pnpm@10.1.0');
  box.pin('pnpm@9.5.0', 'node_modules/.store/dependency/package');
  for (const cwd of ['node_modules/@scope/dependency', 'node_modules/.store/dependency/package'])
    expect(await box.ok('packbridge pnpm', { cwd })).toBe('pnpm@9.0.0');
});

test('a pin in devEngines alone beats any manifest further up', async () => {
  const { box } = await setUp(...PNPMS);
  box.pin('pnpm@10.1.0');
  box.write('inner/package.json', devEngines({ name: 'pnpm', version: '9.0.0' }));
  expect(await box.ok('packbridge pnpm', { cwd: 'inner' })).toBe('pnpm@9.0.0');
});

test.for([
  ['a range in packageManager', { packageManager: 'pnpm@^9' }, '9.5.0'],
  ['build metadata that is no hash', { packageManager: 'pnpm@9.0.0+some-build' }, '9.0.0'],
  ['a leading v', { packageManager: 'pnpm@v9.0.0' }, '9.0.0'],
  ['a devEngines range', devEngines({ name: 'pnpm', version: '^9', onFail: 'download' }), '9.5.0'],
  ['a devEngines entry with no version', devEngines({ name: 'pnpm' }), '10.1.0'],
  ['a devEngines array', devEngines([{ name: 'yarn' }, { name: 'pnpm', version: '9.0.0' }]), '9.0.0'],
  [
    'two alternatives for one manager',
    devEngines([
      { name: 'pnpm', version: '8' },
      { name: 'pnpm', version: '9' },
    ]),
    '9.5.0',
  ],
  [
    'both fields in agreement',
    { packageManager: 'pnpm@9.0.0', ...devEngines({ name: 'pnpm', version: '^9' }) },
    '9.0.0',
  ],
  ['two ranges', { packageManager: 'pnpm@^9', ...devEngines({ name: 'pnpm', version: '<9.3' }) }, '9.0.0'],
  ['engines, with no pin', { engines: { pnpm: '9.x' } }, '9.5.0'],
  ['engines that no release meets', { engines: { pnpm: '>=999' } }, '10.1.0'],
])('%s is honoured', async ([, manifest, version]) => {
  const { box } = await setUp(...PNPMS);
  box.write('package.json', manifest);
  expect(await box.run('packbridge pnpm')).toMatchObject({ stdout: `pnpm@${version}\n`, stderr: '' });
});

test.for([
  [undefined, 1, /does not match "devEngines"/],
  ['error', 1, /does not match "devEngines"/],
  ['warn', 0, /warning: .* does not match/],
  ['download', 0, /warning: .* does not match/],
  ['ignore', 0, /^$/],
])(
  'when the two fields disagree and onFail is %s, the status is %i on every run',
  async ([onFail, status, stderr]) => {
    const { box } = await setUp(...PNPMS);
    box.write('package.json', {
      packageManager: 'pnpm@10.1.0',
      ...devEngines({ name: 'pnpm', version: '^9', onFail }),
    });
    for (const _ of [1, 2, 3]) {
      expect(await box.run('packbridge pnpm')).toMatchObject({
        status,
        stdout: status ? '' : 'pnpm@10.1.0\n',
        stderr: expect.stringMatching(stderr),
      });
    }
  },
);

test('a range takes the locked version, else the best cached, else the best published', async () => {
  const { box, registry, published } = await setUp(...PNPMS, 'pnpm@9.2.0', 'pnpm@9.6.0-beta.1');
  const lock = (version, bytes) =>
    `---\nimporters:\n  .:\n    packageManagerDependencies:\n      pnpm: {specifier: ^9, version: ${version}}\n` +
    `packages:\n  pnpm@${version}:\n    resolution: {integrity: sha512-${digest(bytes, 'sha512', 'base64')}}\n---\nlockfileVersion: '9.0'\n`;
  box.write('package.json', devEngines({ name: 'pnpm', version: '^9' }));
  box.write('pnpm-lock.yaml', lock('9.2.0', published['pnpm@9.2.0'].bytes));
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@9.2.0');
  expect(registry.paths()).toEqual(['/pnpm/-/pnpm-9.2.0.tgz']);

  box.write('pnpm-lock.yaml', lock('9.2.0', 'other bytes'));
  await box.fails('packbridge pnpm', 'HASH_MISMATCH');
  box.write('pnpm-lock.yaml', lock('10.1.0', ''));
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@9.2.0');
  box.write('pnpm-lock.yaml', '---\n<<<<<<< HEAD\na: b\n=======\na: c\n>>>>>>> other\n');
  expect(await box.run('packbridge pnpm')).toMatchObject({
    stdout: 'pnpm@9.2.0\n',
    stderr: expect.stringContaining('pnpm-lock.yaml'),
  });
  await box.ok('packbridge cache clean');
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@9.5.0');
});

test.for([
  ['package.json5', "// ours\n{packageManager: 'pnpm@9.0.0',}"],
  ['package.yaml', '# ours\npackageManager: pnpm@9.0.0\n'],
  ['package.json', Buffer.from('\uFEFF{\r\n"packageManager": "pnpm@9.0.0"\r\n}')],
  ['package.json', Buffer.from('\uFEFF{"packageManager": "pnpm@9.0.0"}', 'utf16le')],
  ['package.json', Buffer.from('{"packageManager": "pnpm@9.0.0"}', 'utf16le').swap16()],
  ['package.json', Buffer.from('{"author": "Zoë", "packageManager": "pnpm@9.0.0"}', 'latin1')],
])('a pin is read from %s (case %#)', async ([name, content]) => {
  const { box } = await setUp(...PNPMS);
  box.write(name, content);
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@9.0.0');
});

test.for([
  ['package.json', '{\n<<<<<<< HEAD\n"packageManager": 1\n}', ':2:1 has merge-conflict marks'],
  ['package.json', '{\n  "a": 1\n  "packageManager": 2\n}', ':3:3 is not valid JSON: comma expected'],
  ['package.json', '', ':1:1 is empty'],
  ['package.json', '[]', ' does not hold an object'],
  ['package.json5', '{a: }', ':1:5 is not valid JSON5'],
  ['package.yaml', 'a: [\nb: c', ':2:1 is not valid YAML'],
])('a broken %s is refused with its position, never skipped (case %#)', async ([name, content, problem]) => {
  const { box } = await setUp(...PNPMS);
  // Below a pin, a package.json that cannot hold another one is the manager's to refuse.
  if (name !== 'package.json' || content.includes('packageManager')) box.pin('pnpm@9.0.0');
  const path = box.write(`inner/${name}`, content);
  expect(await box.fails('packbridge pnpm', 'MANIFEST_INVALID', { cwd: 'inner' })).toContain(path + problem);
  await box.ok('packbridge enable', { cwd: 'inner' });
});

test('a pipe named package.json is not waited for', async () => {
  const { box } = await setUp(...PNPMS);
  execFileSync('mkfifo', [box.path('package.json')]);
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
});

test.for([
  'pnpm',
  'pnpm@latest',
  'pnpm@9.0.0+md5.abcdef',
  'pnpm@9.0.0+sha512.not/hex',
  '../x@1.0.0',
  'pnpm@../../x',
  7,
])('the pin %s is refused, and its file is named', async (value) => {
  const { box } = await setUp(...PNPMS);
  const path = box.pin(value);
  expect(await box.fails('packbridge pnpm', 'SPEC_INVALID')).toContain(path);
});

test("another manager's project is refused, naming the file and the way past it", async () => {
  const { box } = await setUp(...PNPMS);
  const path = box.pin('yarn@1.22.22', box.home);
  const cwd = `${box.home}/new`;
  const stderr = await box.fails('packbridge pnpm install', 'WRONG_MANAGER', { cwd });
  expect(stderr).toContain(
    `This project is configured to use yarn because ${path} has a "packageManager" field\n`,
  );
  expect(stderr).toContain('COREPACK_ENABLE_STRICT=0');
  await box.fails('packbridge pnpm@9.0.0 install', 'WRONG_MANAGER', { cwd });
  expect(await box.ok('packbridge pnpm', { cwd, env: { COREPACK_ENABLE_STRICT: '0' } })).toBe('pnpm@10.1.0');
});

test('commands that leave the project alone run in any project, and do not open the way for others', async () => {
  const { box } = await setUp('pnpm@10.1.0', 'npm@10.2.0', 'bun@1.2.0');
  box.pin('yarn@1.22.22');
  const allowed = [
    'npm i -g x',
    'npm install x --location=global',
    'npm view x',
    'npx x',
    'pnpm --silent dlx x',
    'pnpm init',
    'pnpm create x',
    'pnpm add -g x',
    'bunx x',
  ];
  for (const command of allowed) expect(await box.ok(`packbridge ${command}`)).toMatch(/^\w+@\d/);
  for (const command of [
    'npm install',
    'npm run x -- -g',
    'pnpm run init',
    'pnpm build -g',
    'pnpm --filter init install',
  ]) {
    await box.fails(`packbridge ${command}`, 'WRONG_MANAGER');
  }
});

test("a devEngines entry's onFail also decides about other managers", async () => {
  const { box } = await setUp(...PNPMS);
  box.write('package.json', devEngines({ name: 'yarn', onFail: 'warn' }));
  expect(await box.run('packbridge pnpm')).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('configured to use yarn'),
  });
  box.write('package.json', devEngines({ name: 'yarn', onFail: 'download' }));
  await box.fails('packbridge pnpm', 'WRONG_MANAGER');
});

test("--dir takes the other project's pin, unless it is a script's own option", async () => {
  const { box } = await setUp(...PNPMS);
  box.pin('pnpm@10.1.0');
  box.pin('pnpm@9.0.0', '../other');
  for (const args of ['--dir ../other install', 'install -C ../other', 'run --dir=../other build']) {
    expect(await box.ok(`packbridge pnpm ${args}`)).toBe(`pnpm@9.0.0 ${args}`);
  }
  for (const args of ['run test --dir ../other', 'vitest --dir ../other'])
    expect(await box.ok(`packbridge pnpm ${args}`)).toBe(`pnpm@10.1.0 ${args}`);
});

test('COREPACK_ENABLE_PROJECT_SPEC=0 runs the default, whatever the manifest says', async () => {
  const { box } = await setUp(...PNPMS);
  for (const content of ['{"packageManager": "pnpm@9.0.0"}', '{broken']) {
    box.write('package.json', content);
    expect(await box.ok('packbridge pnpm', { env: { COREPACK_ENABLE_PROJECT_SPEC: '0' } })).toBe(
      'pnpm@10.1.0',
    );
  }
});

test('a URL pin runs a .js or a .tgz, checked against its hash', async () => {
  const { box, published } = await setUp('yarn@1.22.22');
  const code = script('from a URL');
  const { url } = await serveFiles({ '/tool.js': code, '/yarn.tgz': published['yarn@1.22.22'].bytes });

  box.pin(`tool@${url}/tool.js#sha256.${digest(code, 'sha256')}`);
  expect(await box.ok('packbridge tool a')).toBe('from a URL a');
  expect(await box.ok('packbridge pm b', OFFLINE)).toBe('from a URL b');
  box.pin(`tool@${url}/tool.js#sha256.${'0'.repeat(64)}`);
  await box.fails('packbridge tool', 'HASH_MISMATCH');

  box.pin(`yarn@${url}/yarn.tgz#${published['yarn@1.22.22'].hash('sha224')}`);
  await box.fails('packbridge yarn', 'URL_FORBIDDEN');
  expect(await box.ok('packbridge yarn', { env: { COREPACK_ENABLE_UNSAFE_CUSTOM_URLS: '1' } })).toBe(
    'yarn@1.22.22',
  );
  await box.fails('packbridge yarn', 'URL_FORBIDDEN');
  expect(box.cached()).toContain(`yarn/${encodeURIComponent(`${url}/yarn.tgz`)}`);
});

test("a URL's query is neither printed nor stored", async () => {
  const { box } = await setUp();
  const { url } = await serveFiles({ '/tool.js': script('signed link') });
  const { stdout, stderr } = await box.run(`packbridge tool@${url}/tool.js?token=hush`, {
    env: { DEBUG: 'corepack' },
  });
  expect(stdout).toBe('signed link\n');
  expect(stderr + (await box.ok('packbridge list --json'))).not.toContain('hush');
  expect(await box.ok(`packbridge tool@${url}/tool.js?token=hush`, OFFLINE)).toBe('signed link');
});

test('a YAML alias inside its own anchor is named as the fault of its file', async () => {
  const { box } = await setUp();
  box.write('package.yaml', 'devEngines:\n  packageManager: &loop\n    name: *loop\n');
  expect(await box.fails('packbridge pnpm', 'MANIFEST_INVALID')).toContain('package.yaml');
});

test('a name that is no manager is called that, in a pinned project too', async () => {
  const { box } = await setUp();
  box.pin('pnpm@10.1.0');
  await box.fails('packbridge which nonsense', 'UNKNOWN_MANAGER');
});
