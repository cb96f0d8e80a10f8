import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { defaultUrl } from 'registry-url';
import { expect, test } from 'vitest';
import { referencePages } from '../../scripts/reference-pages.ts';
import { ROOT } from '../support/sandbox.js';

const read = (path) => fs.readFileSync(join(ROOT, path), 'utf8');
const filesIn = (folder) =>
  fs
    .readdirSync(join(ROOT, folder), { recursive: true })
    .flatMap((name) => (name.includes('.') ? join(folder, name) : []));
const matches = (text, pattern) => [...new Set([...text.matchAll(pattern)].map(([, found]) => found))].sort();

const PAGES = ['README.md', 'DESIGN.md', 'CONTRIBUTING.md', ...filesIn('docs')];

test('the reference pages say what the code declares; `npm run reference` fixes them', () => {
  for (const [path, text] of Object.entries(referencePages()))
    expect(fs.readFileSync(path, 'utf8')).toBe(text);
});

test('the index of errors has every code, and no other', () => {
  expect(matches(read('docs/errors.md'), /^\| `([A-Z_]+)` \|/gm)).toEqual(
    matches(read('sources/base/error.ts'), /^ {2}\| '([A-Z_]+)'/gm),
  );
});

test("the index has each of doctor's findings, and no other", () => {
  const code = filesIn('sources/features/doctor').map(read).join('');
  expect(matches(read('docs/errors.md'), /^\| `([a-z-]+)` \|/gm)).toEqual(
    matches(code, /'([a-z]+(?:-[a-z]+)+)'(?=,| :)/g),
  );
});

test.for(PAGES)('the links in %s lead to pages and headings that exist', (page) => {
  const anchorsOf = (text) =>
    matches(text, /^#+ (.*)$/gm).map((heading) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = matches(read(page), /\]\(([^):]+)\)/g).filter((link) => {
    const [path, anchor] = link.split('#');
    const target = path ? join(dirname(page), path) : page;
    return !fs.existsSync(join(ROOT, target)) || (anchor && !anchorsOf(read(target)).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test("the README's table has every page", () => {
  expect(filesIn('docs').filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
});

test("neither the docs nor the lockfile name the public registry's host", () => {
  const { host } = new URL(defaultUrl);
  expect([...PAGES, 'package-lock.json', 'config.json'].filter((path) => read(path).includes(host))).toEqual(
    [],
  );
});
