import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { create } from 'tar';
import { expect, test } from 'vitest';
import config from '../../config.json';
import manifest from '../../package.json';
import { fakeNode } from '../support/node-site.js';
import { REAL_ENV } from '../support/real.js';
import { startRegistry } from '../support/registry.js';
import { HOST } from '../support/releases.js';
import { createSandbox, ROOT } from '../support/sandbox.js';
import { serveFiles } from '../support/server.js';
import { digest, tarball } from '../support/tarball.js';

const SCRIPT = fs.readFileSync(join(ROOT, 'dist/install.sh'), 'utf8');

/** A machine with no Node, and a tarball of the built package. */
function withoutNode(downloader, env) {
  const box = createSandbox({ env });
  for (const path of [`${box.tools}/node`, `${box.bin}/packbridge`]) box.remove(path);
  for (const name of [downloader, 'tar', 'gzip', 'mktemp', 'mkdir', 'rm', 'sha256sum', 'sha512sum'])
    fs.symlinkSync([`/usr/bin/${name}`, `/bin/${name}`].find(fs.existsSync), `${box.tools}/${name}`);
  box.env.PATH = `${box.home}/.local/bin:${box.tools}`;
  create(
    { file: box.path('../packbridge.tgz'), cwd: ROOT, prefix: 'package', gzip: { level: 1 }, sync: true },
    ['package.json', ...manifest.files],
  );
  return box;
}

test('on a machine with no Node, install.sh leads to a working pnpm, node and npm', async () => {
  const box = withoutNode('curl', { ...REAL_ENV, COREPACK_NODE_MIRROR: 'npm' });
  await box.ok(['sh', join(ROOT, 'dist/install.sh'), '../packbridge.tgz']);
  await box.ok('packbridge enable pnpm node');
  await box.ok('packbridge use pnpm@10.34.10');
  expect(await box.ok('pnpm --version')).toBe('10.34.10');
  expect(await box.ok('node -p process.versions.node')).toEqual(config.installer.npm[HOST].split('+')[0]);
  expect(await box.ok('npm prefix -g')).toBe(`${box.home}/.local`);
  await box.ok('packbridge self uninstall');
  expect(box.list(`${box.home}/.local/bin`)).toEqual([]);
});

test('with wget, it takes Node from the site and packbridge from the registry, and refuses a wrong checksum of either', async () => {
  const [version, official] = config.installer.site[HOST].split('+sha256.');
  const archive = tarball({ 'bin/node': fakeNode(version) }, 'node/');
  const site = await serveFiles({ [`/v${version}/node-v${version}-${HOST}.tar.gz`]: archive });
  const registry = await startRegistry();
  registry.authorization = 'Bearer secret';
  const box = withoutNode('wget', {
    COREPACK_NODE_MIRROR: site.url,
    COREPACK_NPM_REGISTRY: registry.url,
    COREPACK_NPM_TOKEN: 'secret',
  });
  registry.publishPackage('packbridge', manifest.version, {
    bytes: fs.readFileSync(box.path('../packbridge.tgz')),
  });
  const refusal = { status: 1, stderr: expect.stringContaining('Mismatch hashes') };
  expect(await box.run('sh', { input: SCRIPT })).toMatchObject(refusal);

  const input = SCRIPT.replace(official, digest(archive, 'sha256'));
  registry.intercept = ({ path, response }) => path.endsWith('.tgz') && response.end(tarball({ a: 'b' }));
  expect(await box.run('sh', { input })).toMatchObject(refusal);
  expect(box.list(box.home)).toEqual([]);
  expect(box.list(box.env.TMPDIR)).toEqual([]);

  registry.intercept = () => false;
  await box.ok('sh', { input });
  expect(await box.ok('packbridge --version')).toBe(manifest.version);
  expect(site.requests.map(({ headers }) => headers.authorization)).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test('a script that was cut short at any line runs nothing', () => {
  const box = createSandbox();
  // Its first program would be this one.
  box.write(`${box.tools}/mktemp`, `#!/bin/sh\necho ran >> '${box.path('log')}'\nexit 1`, 0o755);
  const run = (input) => execFileSync('/bin/sh', ['-c', 'sh 2>/dev/null; true'], { input, env: box.env });
  const lines = SCRIPT.trimEnd().split('\n');
  for (let count = 0; count < lines.length; count++) run(lines.slice(0, count).join('\n'));
  expect(box.exists('log')).toBe(false);
  run(SCRIPT);
  expect(box.read('log')).toBe('ran\n');
});
