import fs from 'node:fs';
import { expect, test } from 'vitest';
import { setUp } from '../support/sandbox.js';

const PNPMS = ['pnpm@9.0.0', 'pnpm@9.5.0', 'pnpm@10.1.0', 'pnpm@10.2.0-beta.1'];

const use = (spec) => `packbridge use ${spec} --no-install --hash none`;

test('--hash chooses the digest, and a hash in the spec is checked and written once', async () => {
  const { box, published } = await setUp(...PNPMS);
  const { pin } = published['pnpm@9.0.0'];
  for (const [args, expected] of [
    ['pnpm@9.0.0 --hash sha256', pin('sha256')],
    ['--hash none pnpm@9.0.0', 'pnpm@9.0.0'],
    [pin('sha1'), pin('sha1')],
  ]) {
    await box.ok(`packbridge use --no-install ${args}`);
    expect(box.json().packageManager).toBe(expected);
  }
  await box.fails(`packbridge use pnpm@9.5.0+sha1.${'0'.repeat(40)}`, 'HASH_MISMATCH');
  await box.fails('packbridge use pnpm --hash md5', 'USAGE');
  expect(box.json().packageManager).toBe(pin('sha1'));
});

test('up stays within the major, or within the range in devEngines', async () => {
  const { box } = await setUp(...PNPMS);
  const up = async (manifest) => {
    box.write('package.json', manifest);
    await box.ok('packbridge up --no-install --hash none');
    return box.json();
  };
  const within = (version) => ({ devEngines: { packageManager: { name: 'pnpm', version } } });
  expect(await up({ packageManager: 'pnpm@9.0.0' })).toEqual({ packageManager: 'pnpm@9.5.0' });
  expect(await up({ packageManager: 'pnpm@10.1.0' })).toEqual({ packageManager: 'pnpm@10.1.0' });
  expect(await up({ packageManager: 'pnpm@10.2.0-beta.1' })).toEqual({
    packageManager: 'pnpm@10.2.0-beta.1',
  });
  expect(await up({ packageManager: 'pnpm@9.0.0', ...within('>=9') })).toEqual({
    packageManager: 'pnpm@10.1.0',
    ...within('>=9'),
  });
  expect(await up(within('~9.0'))).toEqual({ packageManager: 'pnpm@9.0.0', ...within('~9.0') });
  expect(await up(within('9.0.0'))).toEqual(within('9.5.0'));
  box.write('package.json', {});
  await box.fails('packbridge up', 'PIN_MISSING');
});

test('use updates an exact pin in devEngines, in an array too, and both fields if both have it', async () => {
  const { box } = await setUp(...PNPMS);
  const manifests = (version) => [
    { devEngines: { packageManager: { name: 'pnpm', version, onFail: 'download' } } },
    { devEngines: { packageManager: [{ name: 'yarn' }, { name: 'pnpm', version }] } },
    { packageManager: `pnpm@${version}`, devEngines: { packageManager: { name: 'pnpm', version } } },
  ];
  for (const [index, manifest] of manifests('9.0.0').entries()) {
    box.write('package.json', manifest);
    await box.ok(use('pnpm@10'));
    expect(box.json()).toEqual(manifests('10.1.0')[index]);
  }
});

test('use keeps to a range in devEngines, and refuses what is outside it', async () => {
  const { box } = await setUp(...PNPMS);
  box.write('package.json', { devEngines: { packageManager: { name: 'pnpm', version: '^9' } } });
  await box.fails(use('pnpm@10'), 'DEV_ENGINES_MISMATCH');
  expect(box.cached()).toEqual([]);
  await box.ok(use('pnpm'));
  expect(box.json().packageManager).toBe('pnpm@9.5.0');
});

test('use fixes a pin that is not valid', async () => {
  const { box } = await setUp(...PNPMS);
  box.pin('pnpm@latest');
  await box.ok(use('pnpm@latest'));
  expect(box.json().packageManager).toBe('pnpm@10.1.0');
});

test.for([
  ['package.json', { workspaces: ['packages/*', '!packages/loose'] }],
  ['package.json', { workspaces: { packages: ['./packages/m*/'] } }],
  ['pnpm-workspace.yaml', "packages:\n  - packages/**\n  - '!**/loose'\n"],
])(
  "use edits the workspace's root for a member, and an independent project's own file (%s, case %#)",
  async ([name, content]) => {
    const { box } = await setUp(...PNPMS);
    for (const folder of ['.', 'packages/member', 'packages/loose']) box.write(`${folder}/package.json`, {});
    box.write(name, content);
    await box.ok(use('pnpm@10'), { cwd: 'packages/member/src' });
    await box.ok(use('pnpm@9'), { cwd: 'packages/loose' });
    const pins = ['.', 'packages/member', 'packages/loose'].map(
      (folder) => box.json(`${folder}/package.json`).packageManager,
    );
    expect(pins).toEqual(['pnpm@10.1.0', undefined, 'pnpm@9.5.0']);
  },
);

test.for([
  ['package.json', 'utf8', '{\r\n\r\n\t"files": [ "a","b" ],\r\n\t"packageManager" :  "@"\r\n\r\n}'],
  ['package.json', 'utf8', '\uFEFF{"packageManager":"@"}'],
  ['package.json', 'utf16le', '\uFEFF{"author":"Zoë","packageManager":"@"}\r\n'],
  ['package.json', 'latin1', '{"author":"Zoë \x80\x9f","packageManager":"@"}\n'],
  // Shift JIS and Big5, each with a character that ends in the byte of a backslash.
  ['package.json', 'latin1', '{"description":"\x95\\\x8e\xa6 \xb1\\n \x83\\","packageManager":"@"}\n'],
  ['package.json', 'latin1', '{"description":"\xa5\\","packageManager":"@"}\n'],
  ['package.json5', 'utf8', "{\n  // ours\n  packageManager: '@', /* hex */ n: 0xF,\n}\n"],
  ['package.yaml', 'utf8', '# ours\nname:   x\npackageManager: @ # pinned\n'],
])('use changes only the value in %s saved as %s (case %#)', async ([name, encoding, template]) => {
  const { box } = await setUp(...PNPMS);
  const withPin = (pin) => Buffer.from(template.replace('@', pin), encoding);
  const path = box.write(name, withPin('pnpm@9.0.0'));
  await box.ok(use('pnpm@10'));
  expect(fs.readFileSync(path)).toEqual(withPin('pnpm@10.1.0'));
});

test('use keeps the mode and a symlink, and replaces the file in one step', async () => {
  const { box } = await setUp(...PNPMS);
  const real = box.write('elsewhere/real.json', {}, 0o640);
  fs.symlinkSync('elsewhere/real.json', box.path('package.json'));
  const earlierReader = fs.openSync(real, 'r');
  await box.ok(use('pnpm@10'));
  expect(fs.readlinkSync(box.path('package.json'))).toBe('elsewhere/real.json');
  expect(fs.statSync(real).mode & 0o777).toBe(0o640);
  expect(box.json(real)).toEqual({ packageManager: 'pnpm@10.1.0' });
  expect(fs.readFileSync(earlierReader, 'utf8')).toBe('{}\n');
  expect(box.list('elsewhere')).toEqual(['real.json']);
});

test('a run edits the manifest only with COREPACK_ENABLE_AUTO_PIN=1', async () => {
  const { box, published } = await setUp(...PNPMS);
  const env = { COREPACK_ENABLE_AUTO_PIN: '1' };
  await box.ok('packbridge pnpm', { env });
  expect(box.exists('package.json')).toBe(false);
  box.write('package.json', {});
  await box.ok('packbridge pnpm');
  await box.ok('packbridge pnpm dlx x', { env });
  expect(box.json()).toEqual({});
  await box.ok('packbridge pnpm', { env });
  expect(box.json()).toEqual({ packageManager: published['pnpm@10.1.0'].pin() });
});

test('use does not switch managers behind the back of devEngines, even under onFail: download', async () => {
  const { box } = await setUp('yarn@4.1.0');
  const manifest = {
    devEngines: { packageManager: { name: 'pnpm', version: '10.1.0', onFail: 'download' } },
  };
  box.write('package.json', manifest);
  await box.fails('packbridge use yarn@4.1.0', 'DEV_ENGINES_MISMATCH');
  expect(box.json()).toEqual(manifest);
});

test('use warns of a release that this Node cannot run', async () => {
  const { box, registry } = await setUp();
  registry.publish('pnpm@10.1.0', { manifest: { engines: { node: '>=99' } } });
  expect(await box.run(use('pnpm@10.1.0'))).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('needs Node >=99'),
  });
});
