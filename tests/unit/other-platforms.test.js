import { expect, test } from 'vitest';
import { withRuntimes } from '../support/runtimes.js';
import { digest, tarball } from '../support/tarball.js';

const MUSL = 'node-v22.12.0-linux-x64-musl.tar.gz';
const BUILDS = Object.fromEntries(
  ['official', 'unofficial', 'third'].map((name) => [name, tarball({ 'bin/node': name }, 'node/')]),
);

/** Serves one of the builds, for a project whose pnpm-lock.yaml has some of them. */
async function packForMusl(served, locked) {
  const { box, site } = await withRuntimes('');
  if (served) {
    site.files[`/dist/v22.12.0/${MUSL}`] = BUILDS[served];
    site.files['/dist/v22.12.0/SHASUMS256.txt'] += `${digest(BUILDS[served], 'sha256')}  ${MUSL}\n`;
  }
  const variants = locked.map((name) => ({
    resolution: {
      integrity: `sha256-${digest(BUILDS[name], 'sha256', 'base64')}`,
      url: `https://${name}.test/v22.12.0/${MUSL}`,
    },
  }));
  box.write('package.json', { devEngines: { runtime: { name: 'node', version: '^22' } } });
  box.write(
    'pnpm-lock.yaml',
    `importers:\n  .:\n    devDependencies:\n      node:\n        version: runtime:22.12.0\npackages:\n  node@runtime:22.12.0:\n    resolution:\n      variants: ${JSON.stringify(variants)}\n`,
  );
  await box.enable('node');
  const pack = () => box.run('packbridge pack --platform linux-x64-musl');
  return [await pack(), await pack()];
}

test.for(['official', 'unofficial'])(
  'of two musl archives that pnpm locked under one name, the %s one is accepted',
  async (served) => {
    expect(await packForMusl(served, ['official', 'unofficial'])).toMatchObject([
      { status: 0 },
      { status: 0 },
    ]);
  },
);

test.for([
  ['third', /https:\/\/unofficial\.test, and .* has other bytes.*HASH_MISMATCH/s],
  [undefined, /https:\/\/unofficial\.test, and .* has no such file.*COREPACK_NODE_MIRROR/s],
])(
  'a source that serves %s for a locked musl archive is named beside the locked one',
  async ([served, message]) => {
    expect((await packForMusl(served, ['unofficial']))[0].stderr).toMatch(message);
  },
);

test('Windows on Arm gets the x64 build of a Node below 20', async () => {
  const { box, site } = await withRuntimes('');
  await box.ok('packbridge pack node@16 --platform win32-arm64');
  expect(site.requests.at(-1).path).toBe('/dist/v16.20.0/node-v16.20.0-win-x64.zip');
});
