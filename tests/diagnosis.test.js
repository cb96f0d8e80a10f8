// `info`, `which` and `doctor` have to agree with what a shim then runs.

import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findings, withRuntimes } from './support/runtimes.js';
import { NODE_VERSION, setUp } from './support/sandbox.js';

const maybe = (...values) => fc.option(fc.constantFrom(...values), { nil: undefined, freq: 2 });

const worlds = fc.record({
  manifest: fc.record({
    packageManager: maybe('pnpm@10.1.0', 'pnpm@^10', 'pnpm@12.0.0'),
    engines: maybe({ pnpm: '9' }, { runtime: { name: 'node', version: '>=16 <20' } }),
    volta: maybe({ pnpm: '10.2.0' }, { node: '14.21.3' }),
  }),
  files: fc.record({
    'a/package.json': maybe('{}', '{"engines": {"pnpm": "10.1"}}', '{"packageManager": "pnpm@9.1.0"}'),
    '.nvmrc': maybe('16', 'system', 'v20/*'),
    'a/.tool-versions': maybe('nodejs 14.21.3', 'pnpm 10'),
    'a/.corepack.env': maybe('COREPACK_OVERRIDE=pnpm@9', 'COREPACK_ENABLE_PROJECT_SPEC=0'),
  }),
  cached: fc.subarray(['pnpm/9.1.0', 'pnpm/10.1.0', 'pnpm/12.0.0', 'node/16.20.0']),
  defaults: fc.record({ pnpm: maybe('9.1.0', '10.2.0'), node: maybe('14.21.3') }),
});

test('over generated projects, caches and defaults, they name what then runs, also from a shared record', async () => {
  const { box } = await withRuntimes('pnpm node', 'pnpm@9.1.0', 'pnpm@10.2.0');
  await box.ok('packbridge install -g --cache-only pnpm@9.1.0 pnpm@10.1.0 pnpm@12.0.0 node@16');
  const full = `${box.root}/full`;
  fs.renameSync(box.cache, full);
  const inside = { cwd: 'a/b' };

  const property = fc.asyncProperty(worlds, async ({ manifest, files, cached, defaults }) => {
    for (const folder of [box.cache, box.project]) fs.rmSync(folder, { recursive: true, force: true });
    box.write('package.json', manifest);
    for (const [path, text] of Object.entries(files)) if (text) box.write(path, text);
    for (const id of cached)
      fs.cpSync(`${full}/v1/${id}`, `${box.cache}/v1/${id}`, { recursive: true, verbatimSymlinks: true });
    box.write(`${box.cache}/lastKnownGood.json`, defaults);
    // These leave records at the root, which the runs further in may or may not be served by.
    for (const command of ['pnpm', 'node --version']) if (cached.length % 2) await box.run(command);

    const info = JSON.parse(await box.ok('packbridge info --json', inside));
    const said = (name) => info.releases.find((release) => release.name === name)?.version;
    const [node, pnpm] = [await box.run('node --version', inside), await box.run('pnpm', inside)];
    const isBroken = (await findings(box, inside)).some(({ id }) => id === 'pin-invalid');
    if (node.status !== 0) {
      expect([info.unresolved.some(({ name }) => name === 'node'), isBroken, pnpm.status]).toEqual([
        true,
        true,
        1,
      ]);
      return;
    }
    expect(node.stdout.trim()).toBe(said('node') ? `v${said('node')}` : NODE_VERSION);
    const which = JSON.parse(await box.ok('packbridge which pnpm --json', inside));
    expect(pnpm.stdout).toBe(`pnpm@${which.version}\n`);
    // Silence is right only where the registry had to be asked.
    if (said('pnpm')) expect(said('pnpm')).toBe(which.version);
    else expect(which.reason.kind).toMatch(/^(default|cached|latest)$/);
  });
  await fc.assert(property, {
    seed: 20261219,
    numRuns: Number(process.env.DIAGNOSIS_RUNS ?? 10),
    endOnFailure: true,
  });
}, 900_000);

test('info does not take a cached release for a default that the registry has yet to name', async () => {
  const { box } = await setUp('pnpm@9.1.0', 'pnpm@10.1.0');
  await box.ok('packbridge pnpm@9');
  expect(JSON.parse(await box.ok('packbridge info --json'))).toMatchObject({
    releases: [],
    unresolved: [{ name: 'pnpm' }],
  });
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.1.0');
});

test('use, info, which and doctor say so when yarnPath names another version than the pin', async () => {
  const { box } = await setUp('yarn@4.1.0');
  const file = box.write('.yarn/releases/yarn-3.6.4.cjs', '');
  box.write('.yarnrc.yml', 'yarnPath: .yarn/releases/yarn-3.6.4.cjs\n');
  expect((await box.run('packbridge use yarn@4.1.0 --no-install')).stderr).toContain(
    `makes Yarn run ${file}`,
  );
  expect(JSON.parse(await box.ok('packbridge info --json')).releases).toMatchObject([
    { name: 'yarn', version: '3.6.4' },
  ]);
  expect(await box.ok('packbridge which yarn')).toBe(file);
  expect(await findings(box)).toMatchObject([{ id: 'yarn-path' }]);
  expect(await findings(box, { env: { YARN_IGNORE_PATH: '1' } })).toEqual([]);
});

test("a folder of another user's inside the cache is named, by doctor too", async () => {
  const { box } = await setUp('pnpm@9.1.0', 'pnpm@10.1.0');
  box.installCopy();
  await box.ok('packbridge pnpm@9');
  for (const path of [box.cache, `${box.cache}/v1`]) fs.chmodSync(path, 0o777);
  const user = box.lockOut(`${box.cache}/v1/pnpm`);
  expect(await box.fails('packbridge pnpm@10', 'CACHE_UNWRITABLE', user)).toMatch(
    /\/v1\/pnpm cannot be written.*chown/s,
  );
  expect(await findings(box, user)).toMatchObject([
    { id: 'cache-unwritable', message: expect.stringContaining('/v1/pnpm') },
  ]);
});
