import { expect, test } from 'vitest';
import { LIMITS } from '../../sources/base/limits.ts';
import { parseYaml } from '../../sources/parsers/yaml.ts';

const parse = (text) => parseYaml('a.yml', text, 'SETTING_INVALID');
const failure = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });
const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join('\n');

const NESTED = {
  'flow lists': (depth) => `${'['.repeat(depth)}1${']'.repeat(depth)}`,
  'flow maps': (depth) => `${'{a: '.repeat(depth)}1${'}'.repeat(depth)}`,
  'block lists': (depth) => `${'- '.repeat(depth)}1`,
  'block maps': (depth) => `${lines(Math.min(depth, 2000), (index) => `${' '.repeat(index)}a:`)} 1`,
};

test.for(Object.keys(NESTED))('%s are read up to the nesting limit, and refused past it', (kind) => {
  expect(JSON.stringify(parse(NESTED[kind](LIMITS.nesting))).match(/[[{]/g)).toHaveLength(LIMITS.nesting);
  for (const depth of [LIMITS.nesting + 1, 200_000])
    expect(() => parse(NESTED[kind](depth))).toThrow(failure('LIMIT_EXCEEDED', /a\.yml is nested deeper/));
});

test('keys, open brackets and aliases are no way round the limit', () => {
  const wrapped = (inner) => `${'['.repeat(150)}${inner}${']'.repeat(150)}`;
  for (const text of ['? '.repeat(200_000), '['.repeat(200_000), `a: &a ${wrapped(1)}\nb: ${wrapped('*a')}`])
    expect(() => parse(text)).toThrow(failure('LIMIT_EXCEEDED', /nested deeper/));
});

test('an error gives the place, and quotes nothing', () => {
  expect(() => parse('a: 1\nb: "hush')).toThrow(failure('SETTING_INVALID', /^a\.yml:2:9 (?!.*hush)/));
  for (const text of ['a: *hush', 'a: |hush\n  b', 'a: 1\n---\nb: hush', 'a: &hush [*hush]'])
    expect(() => parse(text)).toThrow(failure('SETTING_INVALID', /^(?!.*hush).*not valid YAML/));
});

test.for([
  ['a: [\n"x]", # [\ny\n]\nb: 1', { a: ['x]', 'y'], b: 1 }],
  ['a:\n  b: [\n  x,\n  [\ny]\n]\n  c: "["', { a: { b: ['x', ['y']], c: '[' } }],
  ['a:\n  - "b": {\n  c: 1,\n  }\r\nd: 2', { a: [{ b: { c: 1 } }], d: 2 }],
])('a settings file need not indent inside brackets, as in Yarn: %j', ([text, data]) => {
  expect(parse(text)).toEqual(data);
});
