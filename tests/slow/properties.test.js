import fs from 'node:fs';
import fc from 'fast-check';
import JSON5 from 'json5';
import { expect, test } from 'vitest';
import YAML from 'yaml';
import { PackbridgeError } from '../../sources/base/error.ts';
import { Inputs } from '../../sources/base/inputs.ts';
import { withFields } from '../../sources/project/edit/manifest.ts';
import { readManifest } from '../../sources/project/manifest/manifest.ts';
import { formatSpec, parseSpec } from '../../sources/project/manifest/spec.ts';
import { createSandbox } from '../support/sandbox.js';

const SEEDED = { seed: 20260101, numRuns: 500 };

const OLD = 'pnpm@1.0.0-old';
const NEW = `yarn@4.1.0+sha512.${'ab'.repeat(64)}`;

const word = fc.oneof(
  fc.constantFrom('name', 'version', 'packageManager', 'é', '"', '#', '}', '//'),
  fc.string({ maxLength: 6 }),
);
const value = fc.letrec((tie) => ({
  any: fc.oneof(
    { maxDepth: 3 },
    word,
    fc.integer(),
    fc.boolean(),
    fc.array(tie('any'), { maxLength: 3 }),
    fc.dictionary(word, tie('any'), { maxKeys: 3, noNullPrototype: true }),
  ),
})).any;
const fields = fc.array(
  fc.tuple(
    word.filter((key) => !['packageManager', '__proto__', '<<'].includes(key)),
    value,
  ),
  { maxLength: 4 },
);
const indent = fc.constantFrom(0, 1, 2, 4, '\t');

const writers = {
  'package.json': indent.map((space) => (data) => JSON.stringify(data, null, space)),
  'package.json5': indent.map(
    (space) => (data) => `// "packageManager": "no"\n${JSON5.stringify(data, null, space)} /* } */`,
  ),
  'package.yaml': fc
    .record({
      indent: fc.constantFrom(2, 4),
      collectionStyle: fc.constantFrom('any', 'flow'),
      defaultStringType: fc.constantFrom('PLAIN', 'QUOTE_SINGLE', 'QUOTE_DOUBLE'),
    })
    .map(
      (options) => (data) =>
        `# packageManager: no\n${YAML.stringify(data, { ...options, defaultKeyType: 'PLAIN' }).trimEnd()}`,
    ),
};

const encoders = fc.constantFrom(
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\uFEFF${text}`),
  (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  (text) => Buffer.from(text, 'latin1'),
);

/** A manifest as someone might have saved it, with or without a pin. */
function manifests(name, pin) {
  const layout = fc.record({
    newline: fc.constantFrom('\n', '\r\n'),
    end: fc.constantFrom('', '\n', '\n\n'),
  });
  return fc
    .tuple(fields, fields, writers[name], layout, encoders)
    .map(([before, after, write, { newline, end }, encode]) => {
      const data = Object.fromEntries([...before, ...(pin ? [['packageManager', pin]] : []), ...after]);
      return { data, text: (write(data) + end).replaceAll('\n', newline), encode };
    });
}

async function edit(box, name, bytes, change) {
  const path = box.write(name, bytes);
  fs.writeFileSync(path, await withFields(await readManifest(new Inputs(), box.project), [change]));
  return { bytes: fs.readFileSync(path), ...(await readManifest(new Inputs(), box.project)) };
}

function expectOnlyInsertion(before, after) {
  let start = 0;
  while (start < before.length && before[start] === after[start]) start++;
  expect(after.subarray(after.length - (before.length - start))).toEqual(before.subarray(start));
}

test.for(Object.keys(writers))(
  'replacing the pin in any %s changes that value and no other byte',
  async (name) => {
    const box = createSandbox();
    const property = fc.asyncProperty(manifests(name, OLD), async ({ text, encode }) => {
      const { bytes } = await edit(box, name, encode(text), [['packageManager'], NEW]);
      expect(bytes).toEqual(encode(text.replace(OLD, NEW)));
    });
    await fc.assert(property, SEEDED);
  },
);

test.for(Object.keys(writers))(
  'adding a field to any %s is one insertion, and means only that',
  async (name) => {
    const box = createSandbox();
    const runtime = { name: 'node', version: '22.1.0' };
    const additions = fc.constantFrom(
      [[['packageManager'], NEW], { packageManager: NEW }],
      [[['devEngines', 'runtime'], runtime], { devEngines: { runtime } }],
    );
    const property = fc.asyncProperty(
      manifests(name),
      additions,
      async ({ data, text, encode }, [change, added]) => {
        const edited = await edit(box, name, encode(text), change);
        expectOnlyInsertion(encode(text), edited.bytes);
        expect(edited.data).toEqual({ ...data, ...added });
      },
    );
    await fc.assert(property, SEEDED);
  },
);

test('any text either parses to a spec that round-trips, or gives our error', () => {
  const piece = fc.constantFrom(
    ...'pnpm @ @ 1 1.2.3 . - + ^ ~ >= < || x * v = rc.1 sha1. sha512. md5. abc ABC # https://a.test/b.js ? / .. lts/'.split(
      ' ',
    ),
    ' ',
    '\n',
  );
  const nearMiss = fc.array(piece, { maxLength: 7 }).map((pieces) => `pnpm@${pieces.join('')}`);
  const kinds = new Set();
  const property = fc.property(fc.oneof(nearMiss, nearMiss, fc.string({ unit: 'binary' })), (text) => {
    let spec;
    try {
      spec = parseSpec(text);
    } catch (error) {
      kinds.add('refused');
      expect(error).toBeInstanceOf(PackbridgeError);
      expect(error.code).toBe('SPEC_INVALID');
      return;
    }
    kinds.add(spec.kind);
    expect(parseSpec(formatSpec(spec))).toEqual(spec);
  });
  fc.assert(property, { ...SEEDED, numRuns: 20_000 });
  expect([...kinds].sort()).toEqual(['any', 'range', 'refused', 'tag', 'url', 'version']);
});
