import fs from 'node:fs';
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { NODE_VERSIONS } from '../../scripts/real-packages.ts';
import { realSandbox, YARN_1_ENV } from '../support/real.js';
import { HOST, program } from '../support/releases.js';
import { twice } from '../support/sandbox.js';
import { serveFiles } from '../support/server.js';

const PNPM = [
  'pnpm -r --workspace-concurrency=1 run show',
  'pnpm --filter own --filter plain --workspace-concurrency=1 run show',
];

const YARN_1 = ['yarn workspaces run show', 'yarn workspace own run show && yarn workspace plain run show'];
const YARN_4 = [
  'yarn workspaces foreach --all --exclude . run show',
  'yarn workspace own show && yarn workspace plain show',
];

test.for([
  ['pnpm@10.34.10', 24, PNPM],
  ['pnpm@12.29.0', 24, PNPM],
  ['npm@11.21.3', 24, ['npm run show --workspaces', 'npm -w own -w plain run show']],
  ['yarn@1.22.22', 24, YARN_1],
  ['yarn@4.18.1', 24, YARN_4],
  // On these Nodes a manager starts without our loader.
  ['yarn@1.22.22', 14, YARN_1],
  ['yarn@4.18.1', 18, YARN_4],
])(
  "under %s on Node %i, a member's script gets its own Node and tools, and keeps them where it goes",
  async ([pin, major, lines]) => {
    const box = realSandbox(20, { COREPACK_NODE_MIRROR: 'npm', ...(pin.startsWith('yarn@1') && YARN_1_ENV) });
    const server = await serveFiles({ '/1': program('one'), '/2': program('two') });
    const declaring = (version) => ({
      tools: { hello: { version, platforms: { [HOST]: { url: `${server.url}/{version}` } } } },
    });
    const manifest = (name, more) => ({
      name,
      version: '1.0.0',
      license: 'MIT',
      scripts: {
        show: `cd / && PATH=/other/node_modules/.bin:$PATH && echo mark: ${name} $(node --version) $(hello)`,
      },
      ...more,
    });
    box.write(
      'package.json',
      manifest('root', {
        private: true,
        packageManager: pin,
        workspaces: ['packages/*'],
        packbridge: declaring('1'),
        scripts: { ...manifest('root').scripts, all: lines[0] },
      }),
    );
    if (pin.startsWith('pnpm')) box.write('pnpm-workspace.yaml', 'packages: [packages/*]\n');
    box.write('.nvmrc', NODE_VERSIONS[major]);
    box.write('packages/own/package.json', manifest('own', { packbridge: declaring('2') }));
    box.write('packages/own/.nvmrc', NODE_VERSIONS[22]);
    box.write('packages/plain/package.json', manifest('plain'));
    const [name] = pin.split('@');
    await box.ok(`packbridge enable node npm pnpm yarn`);
    await box.ok(`packbridge lock --platform ${HOST}`);
    await box.ok('packbridge install');
    await box.ok(`${name} install`);

    const marks = async (line) =>
      [...(await box.ok(['sh', '-c', line])).matchAll(/mark: (\w+ v\S+ \w+)/g)]
        .map(([, mark]) => mark)
        .sort();
    for (const line of [...lines, `${name} run all`])
      expect(await twice(() => marks(line)), line).toEqual([
        `own v${NODE_VERSIONS[22]} two`,
        `plain v${NODE_VERSIONS[major]} one`,
      ]);
    expect(await twice(() => marks(`${name} run show`))).toEqual([`root v${NODE_VERSIONS[major]} one`]);
    await box.ok('packbridge doctor');
  },
);

const inDevEngines = (version) => ({ devEngines: { packageManager: { name: 'pnpm', version } } });

test.for([
  ['pnpm@10.34.8', 'pnpm install --frozen-lockfile'],
  ['pnpm@11.28.13', 'pnpm install --frozen-lockfile'],
  ['pnpm@12.27.0', 'pnpm install --frozen-lockfile'],
  ['yarn@4.17.0', 'yarn install --immutable'],
  ['npm@11.19.1', 'npm ci'],
])(
  'after `up` from %s, members that repeat the pin still install frozen and run a nested script',
  async ([pin, frozen]) => {
    const box = realSandbox(24);
    const [name, version] = pin.split('@');
    const stated = { version: '1.0.0', packageManager: pin, engines: { [name]: version } };
    const scripts = { outer: `${name} run inner`, inner: `echo mark: $(${name} --version)` };
    box.write('package.json', {
      name: 'root',
      private: true,
      ...stated,
      ...(name !== 'pnpm' && { workspaces: ['packages/*'] }),
    });
    if (name === 'pnpm') box.write('pnpm-workspace.yaml', 'packages: [packages/*]\n');
    for (const member of ['a', 'b'])
      box.write(`packages/${member}/package.json`, { name: member, ...stated, scripts });
    await box.ok(`packbridge enable ${name}`);
    await box.ok(`${name} install`);
    await box.ok(`packbridge lock --platform ${HOST}`);
    const recursive = {
      pnpm: 'pnpm -r run outer',
      yarn: 'yarn workspace a run outer',
      npm: 'npm -w a run outer',
    }[name];
    const work = async () => {
      const { status, stdout, stderr } = await box.run(['sh', '-c', `${frozen} && ${recursive}`]);
      expect(status, stdout + stderr).toBe(0);
      return {
        version: /mark: (\d\S+)/.exec(stdout)?.[1],
        warnings: `${stdout}${stderr}`.match(/.*warn.*/gi),
      };
    };
    const before = await work();

    const moved = JSON.parse(await box.ok('packbridge up --json')).version;
    expect([before.version, moved === version]).toEqual([version, false]);
    expect(await twice(work)).toEqual({ version: moved, warnings: before.warnings });
    await box.ok('packbridge doctor');
  },
);

test('`up` within a range for pnpm 11 leads to installs with no warning', async () => {
  const box = realSandbox(24);
  await box.enable('pnpm');
  // pnpm locks its own executable too, which a mirror may lack for the newest releases.
  const range = '>=11.28.0 <=11.28.6';
  box.write('package.json', inDevEngines(range));
  await box.ok('packbridge install pnpm@11.28.0');
  await box.ok('pnpm install');
  expect(await box.ok('pnpm --version')).toBe('11.28.0');
  await box.ok('packbridge up');
  const { status, stdout, stderr } = await box.run('pnpm install --frozen-lockfile');
  expect([status, stdout + stderr]).toEqual([0, expect.not.stringMatching(/warn/i)]);
  expect([await box.ok('pnpm --version'), box.json()]).toEqual(['11.28.6', inDevEngines(range)]);
  await box.ok('packbridge doctor');
});

const GLOBS = [
  ['p/*', '../out'],
  ['p/**', '!p/a'],
  ['p/**', '!p/a/**', 'p/a/sub'],
  ['!p/a', 'p/*'],
  ['p/{a,b}', '!p/b', 'p/b'],
  ['p\\*', './p/b/'],
];

test.for([
  ['pnpm@10.34.10', 'pnpm ls -r --depth -1 --json', /"name": "(\w+)"/g],
  ['pnpm@12.29.0', 'pnpm ls -r --depth -1 --json', /"name": "(\w+)"/g],
  ['npm@11.21.3', 'npm pkg get name --workspaces', /: "(\w+)"/g],
  ['yarn@1.22.22', 'yarn -s workspaces info', /^ {2}"(\w+)"/gm],
  ['yarn@4.18.1', 'yarn workspaces list --json', /"name":"(\w+)"/g],
  ['bun@1.4.5', 'bun pm ls', /(\w+)@workspace/g],
])('the members are those that %s lists', async ([pin, command, pattern]) => {
  const box = realSandbox(22);
  const members = [
    'p/a',
    'p/a/sub',
    'p/b',
    'p/.dot',
    'p/bower_components/c',
    'p/b/node_modules/n',
    'real',
    'real/in',
    '../out',
  ];
  for (const folder of members) {
    box.write(`${folder}/package.json`, { name: basename(folder).replace('.', ''), version: '1.0.0' });
    box.write(`${folder}/.nvmrc`, '22');
  }
  fs.symlinkSync('../real', box.path('p/link'));
  // Bun refuses a backslash.
  for (const globs of pin.startsWith('bun') ? GLOBS.slice(0, -1) : GLOBS) {
    const isPnpm = pin.startsWith('pnpm');
    box.write('package.json', {
      name: 'root',
      private: true,
      packageManager: pin,
      ...(!isPnpm && { workspaces: globs }),
    });
    if (isPnpm) box.write('pnpm-workspace.yaml', `packages: ${JSON.stringify(globs)}`);
    if (pin.startsWith('bun'))
      await box.ok(['sh', '-c', ': > bun.lock; packbridge bun install --lockfile-only']);
    const theirs = [...(await box.ok(`packbridge ${command}`)).matchAll(pattern)].map(([, name]) => name);
    const ours = JSON.parse(await box.ok('packbridge info --json')).members.map(({ folder }) =>
      basename(folder),
    );
    expect(new Set(ours), globs.join(' ')).toEqual(new Set(theirs.filter((name) => name !== 'root')));
  }
});
