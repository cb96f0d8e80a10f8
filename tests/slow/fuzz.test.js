// Our own parsers, fed damaged samples. Each has to give a result or one of our errors.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PackbridgeError } from '../../sources/base/error.ts';
import { Inputs } from '../../sources/base/inputs.ts';
import { projectPins } from '../../sources/features/toolchain.ts';
import { recallPlan, recordKey } from '../../sources/launch/records/record.ts';
import { readLockedPnpm, readLockedRuntime } from '../../sources/project/lockfiles/pnpm-lock.ts';
import { parseSpec } from '../../sources/project/manifest/spec.ts';
import { readTools } from '../../sources/project/manifest/tool-declarations.ts';
import { chooseNode } from '../../sources/resolve/node.ts';
import { overrides } from '../../sources/resolve/request.ts';
import { withSession } from '../../sources/resolve/session.ts';
import { findDefault } from '../../sources/store/cache/defaults.ts';
import { digestsOf, readEntry, requiredNodeOf } from '../../sources/store/cache/entry.ts';
import { findLink } from '../../sources/store/cache/links.ts';
import { findCached } from '../../sources/store/cache/lookup.ts';
import { createSandbox, OFFLINE, setUp } from '../support/sandbox.js';

const OPTIONS = { seed: 20261219, numRuns: Number(process.env.FUZZ_RUNS ?? 250) };
const SRI = `sha256-${Buffer.alloc(32).toString('base64')}`;

const pieces = fc.oneof(
  fc.constantFrom(
    '',
    '\n',
    '\r',
    '\0',
    '"',
    "'",
    '[',
    '{',
    ':',
    '#',
    '---\n',
    '\uFEFF',
    '__proto__',
    'null',
    '1e999',
    '../',
    '\\',
    '|| ',
    '*',
  ),
  fc.string({ unit: 'binary', maxLength: 4 }),
);

/** A text with a few pieces cut out or put in. */
const damagedText = (text) =>
  fc
    .array(fc.tuple(fc.nat(text.length), fc.nat(6), pieces), { minLength: 1, maxLength: 3 })
    .map((edits) =>
      edits.reduce(
        (result, [at, length, piece]) => result.slice(0, at) + piece + result.slice(at + length),
        text,
      ),
    );

/** JSON that still parses, with one value replaced by any other. */
const damagedData = (data) =>
  fc
    .tuple(fc.nat(JSON.stringify(data).split(':').length), fc.oneof(fc.jsonValue({ maxDepth: 1 }), pieces))
    .map(([place, value]) => {
      let seen = 0;
      return JSON.stringify(data, (_, original) => (seen++ === place ? value : original));
    });

const damaged = (sample) =>
  typeof sample === 'string'
    ? damagedText(sample)
    : fc.oneof(damagedText(JSON.stringify(sample)), damagedData(sample));

const pinnedNode = (session) => chooseNode(session, { user: 'node' });
const everyPin = async (session) => [
  await projectPins(session),
  readTools(session.project),
  await pinnedNode(session),
];

const FILES = {
  '.nvmrc': ['# a\nv22.1.0 # b\n', pinnedNode],
  '.tool-versions': ['ruby 3\nnodejs ref:a 22.1.0 system\npnpm 10\n', everyPin],
  'mise.toml': ['[tools]\nnode = [{ version = "22.1.0" }, "20"]\npnpm = "10"\n', everyPin],
  '.corepack.env': ['COREPACK_OVERRIDE="node@>=20 <22, pnpm@9"\n', overrides],
  'package.json': [
    {
      devEngines: { runtime: [{ name: 'node', version: '^22', onFail: 'warn' }] },
      volta: { pnpm: '10.1.0', extends: 'x.json' },
      packbridge: {
        tools: {
          a: { version: '1', platforms: { 'linux-x64': { url: 'http://127.0.0.1:1/a.zip', bin: 'a' } } },
        },
      },
    },
    everyPin,
  ],
  'pnpm-lock.yaml': [
    `---\nimporters:\n  .:\n    packageManagerDependencies:\n      pnpm:\n        version: 12.0.0\npackages:\n  a@1: {resolution: {integrity: ${SRI}}}\n---\nimporters:\n  .:\n    devDependencies:\n      node:\n        version: runtime:22.1.0\npackages:\n  node@runtime:22.1.0:\n    resolution:\n      variants:\n        - resolution: {integrity: ${SRI}, url: a}\n`,
    async (session) => [
      await readLockedPnpm(session, session.inputs.cwd),
      await readLockedRuntime(session, session.inputs.cwd, session.inputs.cwd, 'node'),
    ],
  ],
  'packbridge.lock': [
    {
      format: 1,
      folders: {
        '.': { node: { pin: '22', version: '22.1.0', source: 'site', platforms: { 'linux-x64': SRI } } },
      },
    },
    pinnedNode,
  ],
  '../cache/links.json': [
    { format: 1, links: { 'node@a': { version: '22.1.0' }, 'node@b': { file: '/a' } } },
    (session) => findLink(session, parseSpec('node@a')),
  ],
  '../cache/lastKnownGood.json': [
    { pnpm: '10.1.0+sha1.ab', node: 'dev' },
    (session) => findDefault(session, 'pnpm'),
  ],
  '../cache/v1/pnpm/10.1.0/.corepack': [
    {
      locator: { name: 'pnpm', reference: '10.1.0' },
      bin: { pnpm: '.corepack' },
      hash: 'sha1.ab',
      packbridge: {
        format: 1,
        digests: { sha1: 'ab' },
        sizes: {},
        node: '>=18',
        executable: { id: 'a', digests: {} },
      },
    },
    async (session) => {
      const release = {
        name: 'pnpm',
        version: '10.1.0',
        hash: { algorithm: 'sha1', digest: 'ab' },
        lockedHashes: {},
      };
      const entry = readEntry(new Inputs(), `${session.settings.home}/v1/pnpm/10.1.0`, release);
      return [
        entry && [digestsOf(entry), requiredNodeOf(session.inputs, entry)],
        await findCached(session, release),
      ];
    },
  ],
};

test.for(Object.keys(FILES))('a damaged %s gives a result or one of our errors', async (path) => {
  const box = createSandbox({ env: { ...OFFLINE.env, PATH: '' } });
  const [sample, read] = FILES[path];
  if (path === 'packbridge.lock') box.write('.nvmrc', '22');
  const attempt = (text) => {
    box.write(path, text);
    return withSession({ cwd: box.project, env: box.env }, async (session) => read(session)).then(
      () => undefined,
      (error) => (error instanceof PackbridgeError ? undefined : error),
    );
  };
  await fc.assert(
    fc.asyncProperty(
      damaged(sample),
      async (text) => expect(await attempt(text)).toBeUndefined() && undefined,
    ),
    OPTIONS,
  );
});

test('a damaged launch record gives no plan, or one that can be run', async () => {
  const { box } = await setUp('pnpm@12.0.0');
  box.pin('pnpm@12.0.0');
  await box.ok('packbridge pnpm');
  const path = `${box.cache}/startup-v1/records${box.project}/.pnpm.json`;
  const record = box.json(path);
  const recall = (text) => {
    box.write(path, text);
    return recallPlan(recordKey({ env: box.env, cwd: box.project }, 'pnpm', []), box.project, []);
  };
  expect(recall(JSON.stringify(record))).toEqual(record.plan);
  const plans = damagedData(record.plan).map((plan) => JSON.stringify({ ...record, plan: JSON.parse(plan) }));
  fc.assert(
    fc.property(fc.oneof(damaged(record), plans), (text) => {
      expect([undefined, record.plan]).toContainEqual(recall(text));
    }),
    OPTIONS,
  );
});

test.for(['package.json', 'package.json5', 'package.yaml'])(
  'a %s that is nested 200,000 deep is past a stated limit',
  async (name) => {
    const { box } = await setUp('pnpm@10.1.0');
    box.write(name, `{"a": ${'['.repeat(200_000)}${']'.repeat(200_000)}}`);
    expect(await box.fails('packbridge use pnpm@10', 'LIMIT_EXCEEDED')).toContain('limit of 200 levels');
  },
);
