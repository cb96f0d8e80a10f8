// Where a range, a tag or no pin leaves the choice to packbridge, cached and published releases meet the same rules.

import fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { withRuntimes } from '../support/runtimes.js';
import { OFFLINE, ROOT, setUp, twice } from '../support/sandbox.js';

const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();
const WEEK = { env: { COREPACK_MINIMUM_RELEASE_AGE: '10080' } };
const RELEASES = { pnpm: '10', npm: '10', yarn: '4', bun: '1' };

/** Each manager has an old release, one of three days ago, and one of today. */
async function withYoungReleases(name = 'pnpm') {
  const world = await setUp();
  const id = (minor) => `${name}@${RELEASES[name]}.${minor}.0`;
  const published = [24 * 30, 24 * 3, 1].map((hours, index) =>
    world.registry.publish(id(index + 1), { time: hoursAgo(hours) }),
  );
  return { ...world, id, today: published[2] };
}

test.for([
  ['pnpm', 'pnpm-workspace.yaml', 'minimumReleaseAge: 10080', 1],
  ['pnpm', 'pnpm-workspace.yaml', 'minimumReleaseAge: 120', 2],
  ['pnpm', 'pnpm-workspace.yaml', 'minimumReleaseAge: 10080\nminimumReleaseAgeExclude:\n  - pn*', 3],
  [
    'pnpm',
    'pnpm-workspace.yaml',
    'minimumReleaseAge: 10080\nminimumReleaseAgeExclude: [pnpm@9.0.0 || 10.2.0]',
    2,
  ],
  ['pnpm', '.npmrc', 'minimum-release-age=10080', 1],
  ['pnpm', '../home/.config/pnpm/rc', 'minimum-release-age=120', 2],
  ['pnpm', '.npmrc', 'min-release-age=7', 3],
  ['npm', '.npmrc', 'min-release-age=7', 1],
  ['npm', '../home/.npmrc', 'min-release-age = 0.5', 2],
  ['npm', '.npmrc', 'min-release-age=7\nmin-release-age-exclude[]=x\nmin-release-age-exclude[]=npm', 3],
  ['yarn', '.yarnrc.yml', 'npmMinimalAgeGate: 1w', 1],
  ['yarn', '../home/.yarnrc.yml', 'npmMinimalAgeGate: 120', 2],
  ['yarn', '.yarnrc.yml', 'npmMinimalAgeGate: 7d\nnpmPreapprovedPackages: ["@yarnpkg/*@~4.2"]', 2],
  ['bun', 'bunfig.toml', '[install]\nminimumReleaseAge = 604800', 1],
  ['bun', 'bunfig.toml', '[install]\nminimumReleaseAge = 7200', 2],
  ['bun', 'bunfig.toml', '[install]\nminimumReleaseAge = 604800\nminimumReleaseAgeExcludes = ["bun"]', 3],
])('for %s, %s with %j makes a run and `up` take minor version %i', async ([name, file, text, minor]) => {
  const { box, id } = await withYoungReleases(name);
  box.write(file, text);
  box.pin(`${name}@^${RELEASES[name]}`);
  expect(await twice(() => box.ok(`packbridge ${name}`))).toBe(id(minor));
  box.pin(id(1));
  await box.ok('packbridge up --no-install --hash none');
  expect(box.json().packageManager).toBe(id(minor));
});

test("packbridge's own age decides if it is set, even to 0", async () => {
  const { box } = await withYoungReleases();
  box.write('pnpm-workspace.yaml', 'minimumReleaseAge: 10080');
  expect(await box.ok('packbridge pnpm@10', { env: { COREPACK_MINIMUM_RELEASE_AGE: '0' } })).toBe(
    'pnpm@10.3.0',
  );
});

test('a young release that another project has pinned serves neither a range nor the default', async () => {
  const { box, registry, today } = await withYoungReleases();
  await box.given('install -g pnpm@10.1.0');
  box.pin(today.pin(), 'other');
  expect(await box.ok('packbridge pnpm', { cwd: 'other', ...WEEK })).toBe('pnpm@10.3.0');
  expect(registry.paths().at(-1)).toMatch(/10.3.0.tgz$/);
  box.pin('pnpm@^10', 'ranged');
  for (const cwd of ['.', 'ranged'])
    expect(await box.run('packbridge pnpm', { cwd, ...WEEK })).toMatchObject({
      stdout: 'pnpm@10.1.0\n',
      stderr: '',
    });
  const requests = registry.requests.length;
  expect(await box.ok('packbridge pnpm', { cwd: 'ranged', ...WEEK })).toBe('pnpm@10.1.0');
  expect(registry.requests).toHaveLength(requests);
  box.pin('pnpm@~10.3', 'ranged');
  await box.fails('packbridge pnpm', 'VERSION_NOT_FOUND', { cwd: 'ranged', ...WEEK });
});

// A fake clock does not reach a command that runs on another Node.
test.skipIf(process.env.PACKBRIDGE_TEST_NODE)(
  'a cached release takes over once it is old enough, though a record was made before',
  async () => {
    const { box, registry } = await setUp('pnpm@10.1.0');
    registry.publish('pnpm@10.2.0', { time: new Date(Date.now() - 60_000).toISOString() });
    await box.given('install pnpm@10.1.0 pnpm@10.2.0');
    box.pin('pnpm@^10');
    expect(await twice(() => box.ok('packbridge pnpm', WEEK))).toBe('pnpm@10.1.0');
    onTestFinished(() => vi.useRealTimers());
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 8 * 24 * 3_600_000 });
    expect(await box.given('pnpm', WEEK)).toBe('pnpm@10.2.0');
  },
);

test('a stored default runs whatever its age', async () => {
  const { box } = await withYoungReleases();
  await box.given('install -g pnpm@10.3.0');
  expect(await box.run('packbridge pnpm', WEEK)).toMatchObject({ stdout: 'pnpm@10.3.0\n', stderr: '' });
});

test("a manager's own age never stops a launch, and an entry of unknown age stays usable offline", async () => {
  const { box } = await withYoungReleases();
  await box.given('install pnpm@10.1.0');
  box.pin('pnpm@^10');
  const unknown = {
    stdout: 'pnpm@10.1.0\n',
    stderr: expect.stringContaining('is not known to be as old as'),
  };
  expect(await box.run('packbridge pnpm', { env: { ...WEEK.env, ...OFFLINE.env } })).toMatchObject(unknown);
  box.write('pnpm-workspace.yaml', 'minimumReleaseAge: 10080');
  expect(await box.run('packbridge pnpm', OFFLINE)).toMatchObject(unknown);
  box.pin('pnpm@>=10.2');
  expect(await twice(() => box.run('packbridge pnpm'))).toMatchObject({
    stdout: 'pnpm@10.2.0\n',
    stderr: expect.stringMatching(/is younger than "minimumReleaseAge" in/),
  });
  box.write('pnpm-workspace.yaml', 'minimumReleaseAge: soon');
  expect(await box.run('packbridge pnpm')).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('not a number of minutes'),
  });
});

test("a download never moves a runtime's default", async () => {
  const { box } = await withRuntimes();
  await box.given('install -g node@22.1.0');
  box.write('other/.nvmrc', '22.12.0');
  await box.ok('node --version', { cwd: 'other' });
  expect(box.defaults()).toEqual({ node: '22.1.0' });
});

test('a deprecated release is passed over, cached or not, unless the range has no other', async () => {
  const { box, registry } = await setUp('pnpm@10.0.0', 'pnpm@10.1.0');
  registry.publish('pnpm@10.2.0', { manifest: { deprecated: 'It loses files.' } });
  await box.given('install -g pnpm@10.0.0');
  await box.given('install pnpm@10.2.0');
  expect(box.defaults().pnpm).toBe('10.0.0');
  await box.given('cache remove pnpm@10.0.0');
  for (const spec of ['10', 'latest']) expect(await box.ok(`packbridge pnpm@${spec}`)).toBe('pnpm@10.1.0');
  box.pin('pnpm@~10.2');
  const requests = registry.requests.length;
  expect(await box.ok('packbridge pnpm')).toBe('pnpm@10.2.0');
  expect(registry.requests).toHaveLength(requests);
  await box.ok('packbridge use pnpm@10 --no-install --hash none');
  expect(box.json().packageManager).toBe('pnpm@10.1.0');
});

test("a range takes a release that runs on the project's Node, if it has any", async () => {
  const { box, registry } = await withRuntimes('pnpm node');
  registry.publish('pnpm@11.1.0', { manifest: { engines: { node: '>=22.10' } } });
  await box.given('install pnpm@11.1.0');
  box.write('package.json', { devEngines: { packageManager: { name: 'pnpm', version: '>=10 <12' } } });
  box.write('.nvmrc', '16');
  expect(await twice(() => box.ok('pnpm'))).toBe('pnpm@10.1.0');
  expect(await box.ok('packbridge lock')).toContain('pnpm@10.1.0');
  box.remove('packbridge.lock');
  expect(await box.ok('packbridge pnpm@11')).toBe('pnpm@11.1.0');
  box.write('.nvmrc', '22.12.0');
  expect(await box.ok('pnpm')).toBe('pnpm@11.1.0');
});

test('stored facts of format 1 still count, and damaged ones count as missing', async () => {
  const { box } = await setUp('pnpm@10.1.0', 'pnpm@10.2.0');
  await box.given('install pnpm@10.1.0 pnpm@10.2.0');
  const path = box.write(
    `${box.cache}/lists-v1/pnpm.facts.json`,
    fs.readFileSync(join(ROOT, 'tests/fixtures/facts-v1/pnpm.facts.json')),
  );
  expect(await box.run('packbridge pnpm@10', { env: { ...WEEK.env, ...OFFLINE.env } })).toMatchObject({
    stdout: 'pnpm@10.1.0\n',
    stderr: '',
  });
  box.write(path, '{"format":1,"releases":[{"version":3}]}');
  expect(await box.ok('packbridge pnpm@10', OFFLINE)).toBe('pnpm@10.2.0');
});

test.for([
  [10_080, 'pnpm@9.0.0'],
  [604_800_000, 'pnpm@10.1.0'],
])("a project's minimum age of %i minutes gives it %s, and sets no default for others", async ([age, id]) => {
  const { box, registry } = await setUp('pnpm@9.0.0');
  for (const [minor, hours] of [
    [1, 2],
    [2, 1],
  ])
    registry.publish(`pnpm@10.${minor}.0`, { time: hoursAgo(hours) });
  box.write('package.json', {});
  box.write('pnpm-workspace.yaml', `minimumReleaseAge: ${age}`);
  expect(await twice(() => box.ok('packbridge pnpm'))).toBe(id);
  expect(await box.ok('packbridge pnpm', { cwd: '../other' })).toBe('pnpm@10.2.0');
});
