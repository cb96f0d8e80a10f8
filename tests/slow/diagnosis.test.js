import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findings, withRuntimes } from '../support/runtimes.js';
import { NODE_VERSION } from '../support/sandbox.js';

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
      expect(info.unresolved.some(({ name }) => name === 'node')).toBe(true);
      expect(isBroken).toBe(true);
      expect(pnpm.status).toBe(1);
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
