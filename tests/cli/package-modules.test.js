import fs from 'node:fs';
import { expect, test } from 'vitest';
import { cacheIdentities, codeCaches, holdsCode } from '../support/code-cache.js';
import { createSandbox, ROOT, twice } from '../support/sandbox.js';

const says = (word) => `module.exports = '${word}';`;

const FILES = {
  'package.json': '{}',
  'bin/cli.js': "#!/usr/bin/env node\nrequire('../lib/main');",
  'lib/main.js': "console.log(require('./local'), require('plain'), require('@scope/name'));",
  'lib/local/index.js': says('local'),
  'lib/node_modules/@scope/other/index.js': '',
  'node_modules/plain/package.json': '{"main":"a.js"}',
  'node_modules/plain/a.js': says('plain'),
  'node_modules/plain/b.js': says('other'),
  'node_modules/@scope/name/index.js': says('scoped'),
};

/** A manager of many files outside the cache, as a user's own npm is. All its files have one modification time. */
function withPackage(files = {}) {
  const box = createSandbox();
  const write = (path, text) => fs.utimesSync(box.write(`../npm/${path}`, text), 1, 1);
  for (const [path, text] of Object.entries({ ...FILES, ...files })) write(path, text);
  const entry = box.path('../npm/bin/cli.js');
  const command = (root = ROOT) => ['node', `${root}/dist/lib/script-host.js`, entry, ''];
  return { box, write, command, bare: (options) => box.run(['node', entry], options) };
}

test('all the modules go into one cache, which the next start leaves as it is', async () => {
  const { box, command } = withPackage();
  expect(await box.ok(command())).toBe('local plain scoped');
  expect(codeCaches(box).map(holdsCode)).toEqual([true]);
  const first = cacheIdentities(box);
  expect(await box.ok(command())).toBe('local plain scoped');
  expect(cacheIdentities(box)).toEqual(first);
  expect(box.list(`${box.cache}/startup-v1`)).toEqual(['code']);
});

test.for([
  ['a file of the same size', 'node_modules/plain/a.js', says('fresh'), 'local fresh scoped'],
  ['another main file', 'node_modules/plain/package.json', '{"main":"b.js"}', 'local other scoped'],
  ['a file that wins over a folder', 'lib/local.js', says('file'), 'file plain scoped'],
  ['a nearer package', 'lib/node_modules/plain/index.js', says('near'), 'local near scoped'],
  ['a nearer package in a scope', 'lib/node_modules/@scope/name/index.js', says('near'), 'local plain near'],
])('an upgrade in place is noticed: %s', async ([, path, text, expected]) => {
  const { box, write, command } = withPackage();
  await box.ok(command());
  write(path, text);
  expect(await box.ok(command())).toEqual(expected);
  expect(await box.ok(command())).toEqual(expected);
});

test.for([
  ['a removed file', ({ box }) => box.remove('../npm/node_modules/plain/a.js')],
  ['a syntax error', ({ write }) => write('lib/local/index.js', 'module.exports = ;')],
  [
    'a change of module type',
    ({ write }) => write('node_modules/plain/package.json', '{"main":"a.js","type":"module"}'),
  ],
])('%s fails as it does with no cache', async ([, change]) => {
  const manager = withPackage();
  await manager.box.ok(manager.command());
  change(manager);
  const seen = ({ status, stderr }) => [status, /^\w*Error.*/m.exec(stderr)[0]];
  const bare = seen(await manager.bare());
  await twice(async () => {
    expect(seen(await manager.box.run(manager.command()))).toEqual(bare);
  });
});

test('a cached module has the scope, the positions and the import() that Node gives it', async () => {
  const { box, command, bare } = withPackage({
    'lib/main.js': `console.log(this === exports, require.cache[__filename] === module, require.main.filename, 'é');
      console.log(require.resolve('plain'), require.resolve.paths('plain'), Object.keys(require), module.paths);
      console.log(require.resolve('./a', { paths: [__dirname + '/../node_modules/plain'] }), require('./data'));
      console.log(module.children.map(({ id }) => id), new Error().stack.split('\\n')[1]);
      require('./importing');`,
    'lib/data.json': '[1]',
    'lib/importing.js': "import('./word.mjs').then(({ word }) => console.log(word));",
    'lib/word.mjs': "export { default as word } from 'plain';",
  });
  const expected = await bare();
  expect(expected).toMatchObject({ stdout: expect.stringMatching(/main\.js:4:\d+\)\nplain\n$/), stderr: '' });
  expect(await box.run(command())).toEqual(expected);
  expect(await box.run(command())).toEqual(expected);
});

test("a project's files are not cached", async () => {
  const { box, command } = withPackage({ 'lib/main.js': "console.log(require(process.cwd() + '/hook'));" });
  box.write('hook.js', says('private'));
  expect(await box.ok(command())).toBe('private');
  expect(box.read(codeCaches(box)[0])).not.toContain('private');
});

test('a damaged cache is ignored and replaced', async () => {
  const { box, command } = withPackage();
  await box.ok(command());
  const [path] = codeCaches(box);
  const whole = fs.readFileSync(path, 'latin1');
  const altered = [whole.replaceAll('/plain/a.js', '/plain/b.js'), whole.replace('scoped', 'broken')];
  expect(altered).not.toContain(whole);
  for (const damaged of [...altered, whole.slice(0, -8), '\xff'.repeat(20), '']) {
    fs.writeFileSync(path, damaged, 'latin1');
    expect(await box.run(command())).toMatchObject({ stdout: 'local plain scoped\n', stderr: '' });
    expect(fs.readFileSync(path, 'latin1')).not.toBe(damaged);
  }
});

test('an outdated cache that is read-only does no harm', async () => {
  const { box, write, command } = withPackage();
  const copy = box.installCopy();
  await box.ok(command(copy));
  write('lib/local.js', says('file'));
  const user = box.lockOut(box.cache);
  expect(await box.run(command(copy), user)).toMatchObject({ stdout: 'file plain scoped\n', stderr: '' });
});

test('a preloaded hook sees every module, since nothing is cached then', async () => {
  const { box, command } = withPackage();
  await box.ok(command());
  const hook = box.write(
    'hook.js',
    `const compile = module.constructor.prototype._compile;
    module.constructor.prototype._compile = function (source, ...rest) {
      return compile.call(this, source.replace("'scoped'", "'hooked'"), ...rest);
    };`,
  );
  expect(await box.ok(command(), { env: { NODE_OPTIONS: `--require ${hook}` } })).toBe('local plain hooked');
});
