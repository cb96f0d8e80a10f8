// Projects and workspaces state versions in random places, and random `use` and `up` commands run in them while
// downloads and writes sometimes fail. `PIN_RUNS=2000 PIN_SEED=1` makes a long campaign of it.

import fs from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withRuntimes } from '../support/runtimes.js';
import { spyOnFs } from '../support/spy-on-fs.js';

const MEMBERS = ['packages/a', 'packages/b'];
const REFUSALS = /^Nothing pins|has neither a|does not match|only mise changes|The limits are/;
const oneOf = (...values) => fc.constantFrom(...values);
const maybe = (arbitrary, percent) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: 100 - percent }, { arbitrary, weight: percent });

const exactPnpm = oneOf('10.1.0', '10.1.0', '10.1.0', '10.2.0', '12.0.0');
const pnpmRange = oneOf('^10', '>=10', '<10.3', '^12');
const exactNode = oneOf('22.1.0', '22.1.0', '22.1.0', '16.20.0');
const anyPnpm = fc.oneof(exactPnpm, oneOf('10'));
const anyNode = fc.oneof(exactNode, oneOf('22'));

const folder = (percentPinned) =>
  fc.record({
    packageManager: maybe(
      fc.oneof({ arbitrary: exactPnpm, weight: 4 }, { arbitrary: oneOf('^10'), weight: 1 }),
      percentPinned,
    ),
    isHashed: fc.boolean(),
    devEngines: maybe(fc.oneof(exactPnpm, pnpmRange), 20),
    enginesPnpm: maybe(fc.oneof(exactPnpm, pnpmRange), 25),
    enginesNode: maybe(fc.oneof(exactNode, oneOf('>=16')), 15),
    runtime: maybe(fc.oneof(exactNode, oneOf('^22')), 15),
    voltaPnpm: maybe(exactPnpm, 25),
    voltaNode: maybe(exactNode, 25),
    nvmrc: maybe(fc.oneof(anyNode, oneOf('v22.1.0', 'lts/*', '')), 50),
    toolVersions: maybe(fc.tuple(anyNode, anyPnpm), 25),
    mise: maybe(fc.tuple(anyNode, anyPnpm, fc.boolean()), 25),
  });

const command = fc.record({
  words: oneOf(
    'up',
    'up',
    'up node',
    'up node pnpm',
    'up -r',
    'up -r node',
    'use pnpm@10',
    'use pnpm@10.2.0 --hash none',
    'use pnpm@12 node@22',
    'use node@16',
    'use --here node@22',
    'use --here pnpm@10.2.0',
    'use --here pnpm@10.1.0',
  ),
  cwd: oneOf('.', '.', '.', 'packages/a', 'docs'),
  fault: oneOf('none', 'none', 'none', 'download', 'write'),
  // Which download or which write fails.
  index: fc.nat(2),
});

const history = fc.record({
  root: folder(80),
  members: fc.array(folder(40), { maxLength: 2 }),
  isLocked: fc.boolean(),
  commands: fc.array(command, { minLength: 1, maxLength: 3 }),
});

function writeFolder({ box, published }, where, stated) {
  const { packageManager: version, isHashed, devEngines, runtime, toolVersions, mise, nvmrc } = stated;
  const write = (name, content) => box.write(join(where, name), content);
  write('package.json', {
    version: '10.1.0',
    packageManager: version && ((isHashed && published[`pnpm@${version}`]?.pin()) || `pnpm@${version}`),
    devEngines: {
      packageManager: devEngines && { name: 'pnpm', version: devEngines },
      runtime: runtime && { name: 'node', version: runtime },
    },
    engines: { pnpm: stated.enginesPnpm, node: stated.enginesNode },
    volta: { pnpm: stated.voltaPnpm, node: stated.voltaNode },
  });
  if (nvmrc !== undefined) write('.nvmrc', `# 22.1.0\r\n${nvmrc}\r\n`);
  if (toolVersions)
    write('.tool-versions', `ruby 22.1.0\nnodejs  ${toolVersions[0]} # ours\npnpm ${toolVersions[1]}`);
  if (mise)
    write(
      'mise.toml',
      `[env]\nA = "22.1.0"\n[tools]\nnode = '${mise[0]}'\npnpm = { version = "${mise[1]}" }\n`,
    );
  if (mise?.[2]) write('mise.lock', '[[tools.node]]\nversion = "22.1.0"\n');
}

function snapshot(box) {
  const routes = fs
    .readdirSync(box.project, { recursive: true })
    .filter((route) => fs.statSync(box.path(route)).isFile());
  return Object.fromEntries(routes.map((route) => [route, box.read(route)]));
}

/** Where each field's value lies in a file that is not JSON. What the pattern captures has to stay. */
const VALUES = {
  '.nvmrc': () => /^(# 22\.1\.0\r\n).*/s,
  '.tool-versions': (field) => new RegExp(`^(${field} +)\\S+`, 'm'),
  'mise.toml': (field) => new RegExp(`^(${field.replace('tools.', '')} = [^'"]*['"])[^'"]*`, 'm'),
};

/** A file with the given fields blanked out. JSON here is always in one layout, so writing it again keeps every byte. */
function without(route, text, fields) {
  const pattern = VALUES[basename(route)];
  if (pattern) return fields.reduce((rest, field) => rest.replace(pattern(field), '$1'), text);
  if (!/(\.json|packbridge\.lock)$/.test(route)) return text;
  const data = JSON.parse(text);
  expect(text).toBe(`${JSON.stringify(data, null, 2)}\n`);
  for (const field of fields) {
    const keys = [...field.matchAll(/\["(.*)"\]|(\w+)/g)].map(([, quoted, plain]) => quoted ?? plain);
    delete keys.slice(0, -1).reduce((value, key) => value?.[key], data)?.[keys.at(-1)];
  }
  return JSON.stringify(data, (_, value) => (JSON.stringify(value) === '{}' ? undefined : value));
}

function expectOnlyTheseEdits(box, before, after, changes) {
  expect(Object.keys(after)).toEqual(Object.keys(before));
  for (const route of Object.keys(after)) {
    const fields = changes
      .filter(({ path }) => relative(box.project, path) === route)
      .map(({ field }) => field);
    const [old, now] = [before, after].map((files) => (some) => without(route, files[route], some));
    expect(now(fields), `other bytes of ${route}`).toBe(old(fields));
    for (const field of fields) {
      const others = fields.filter((other) => other !== field);
      expect(now(others), `${field} in ${route} is listed, and unchanged`).not.toBe(old(others));
    }
  }
}

test('a change moves every copy or names it, is what its dry run listed, is all or nothing, and holds', async () => {
  const world = await withRuntimes('pnpm node', 'pnpm@10.2.0', 'pnpm@10.3.0', 'pnpm@12.1.0');
  const { box, registry } = world;
  box.env.COREPACK_NETWORK_RETRIES = '0';
  const countdown = { download: -1, write: -1 };
  registry.intercept = ({ path, response }) =>
    path.endsWith('.tgz') && countdown.download-- === 0 && response.writeHead(500).end();
  const { renameSync } = fs;
  spyOnFs('renameSync').mockImplementation((from, to) => {
    if (to.startsWith(box.project) && countdown.write-- === 0)
      throw Object.assign(new Error('EIO'), { code: 'EIO', syscall: 'rename' });
    renameSync(from, to);
  });

  const run = async (words, cwd) => {
    const { status, stdout, stderr } = await box.run(`packbridge ${words} --json`, { cwd, inProcess: true });
    const result = JSON.parse(stdout);
    expect(result.error?.code, stdout).not.toBe('INTERNAL');
    return { status, stderr, ...result };
  };
  const disagreements = async () => {
    const { findings } = await run('doctor', '.');
    return findings.filter(({ id }) =>
      /^(pins-disagree|pin-invalid|lockfile-mismatch|lock-outdated)$/.test(id),
    );
  };
  const outcomes = { changed: 0, refused: 0, faulted: 0 };

  const property = fc.asyncProperty(history, async ({ root, members, isLocked, commands }) => {
    for (const path of [box.project, box.cache]) fs.rmSync(path, { recursive: true, force: true });
    writeFolder(world, '.', root);
    for (const [index, member] of members.entries()) writeFolder(world, MEMBERS[index], member);
    box.write('pnpm-workspace.yaml', 'packages: [packages/*]\n');
    box.write('docs/package.json', { name: 'docs' });
    if (isLocked) await run('lock', '.');

    for (const { words, cwd: wanted, fault, index } of commands) {
      const cwd = box.exists(wanted) ? wanted : '.';
      const line = `${words} --no-install`;
      const [before, known] = [snapshot(box), await disagreements()];
      const preview = await run(`${line} --dry-run`, cwd);
      expect(snapshot(box), 'after the dry run').toEqual(before);

      if (fault !== 'none') countdown[fault] = index;
      const real = await run(line, cwd);
      const hasFaulted = fault !== 'none' && countdown[fault] < 0;
      Object.assign(countdown, { download: -1, write: -1 });
      const after = snapshot(box);
      if (real.status !== 0) {
        expect(after, 'after a failure').toEqual(before);
        if (!hasFaulted)
          expect([real.error, real.error.message]).toEqual([preview.error, expect.stringMatching(REFUSALS)]);
        outcomes[hasFaulted ? 'faulted' : 'refused']++;
        continue;
      }

      expect(real.changes, 'against the dry run').toEqual(preview.changes);
      expectOnlyTheseEdits(box, before, after, real.changes);
      const moved = (real.pins ?? [real]).map(({ name, path }) => ({ name, folder: dirname(path) }));
      for (const { message } of await disagreements()) {
        // What was wrong before has to be named only if it contradicts a pin that this command moved.
        const isOld = known.some((finding) => finding.message === message);
        const isAboutMoved = moved.some(
          ({ name, folder }) =>
            message.includes(`${name}@`) && new RegExp(`${folder}/[^/]+ wins`).test(message),
        );
        if (!isOld || (isAboutMoved && cwd === '.')) expect(real.stderr).toContain(message);
      }
      expect((await run(line, cwd)).changes, 'a second time').toEqual([]);
      expect(snapshot(box), 'after a second time').toEqual(after);
      if (real.changes.length > 0) outcomes.changed++;
    }
  });

  const { PIN_SEED = 20261220, PIN_RUNS = 50 } = process.env;
  await fc.assert(property, { seed: Number(PIN_SEED), numRuns: Number(PIN_RUNS), unbiased: true });
  expect(Object.entries(outcomes).filter(([, count]) => count === 0)).toEqual([]);
}, 3_600_000);
