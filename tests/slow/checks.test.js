// A launch record is checked by Node or by the shell, depending on how a command was started.

import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cksum, linesWith, passes } from '../../sources/base/checks.ts';
import { shellQuote } from '../../sources/base/text.ts';
import { renderChecks } from '../../sources/launch/records/record-shell.ts';
import { createSandbox, ROOT } from '../support/sandbox.js';

const TEXTS = ['', 'a', 'a\n', 'a\nb', 'prefix=1\r\nb\nprefix=2\n', ' é \\*[a]\n\n', "it's $a\n"];
const WORDS = [['prefix'], ['a', 'b'], ['*'], ['é'], ['none']];

/** One file of each kind, and folders for PATH. Gives the paths. */
function plant(box) {
  const files = TEXTS.map((text, index) => box.write(`files/${index}`, text));
  for (const [index, file] of files.entries()) fs.utimesSync(file, 1000 + (index % 3), 1000 + (index % 3));
  const links = Object.entries({ 'to-file': files[1], 'to-folder': 'files', dangling: 'gone' }).map(
    ([name, target]) => {
      fs.symlinkSync(target, box.path(name));
      return box.path(name);
    },
  );
  box.write('plain/node', '#!/bin/sh\n', 0o755);
  box.write('not-runnable/node', '');
  box.write('shim/node', '#!/bin/sh\n\n# packbridge shim, format 2\n', 0o755);
  box.write('shim/.packbridge-node', '');
  fs.cpSync(box.path('shim'), box.path('replaced'), { recursive: true });
  box.write('replaced/.node.before-packbridge', '#!/bin/sh\n', 0o755);
  const folders = ['plain', 'not-runnable', 'shim', 'replaced', 'gone'].map((name) => box.path(name));
  const large = box.write('large', 'b'.repeat(80_000));
  return { files, folders, paths: [...files, ...links, ...folders, large, box.path('plain/node')] };
}

function cases({ files, folders, paths }) {
  const [path, text, folder] = [paths, TEXTS, folders].map((values) => fc.constantFrom(...values));
  const kind = fc.constant;
  const copy = fc
    .nat(files.length - 1)
    .map((at) => ({ copy: files[at], size: Buffer.byteLength(TEXTS[at]) }));
  const found = ['plain/node', 'replaced/.node.before-packbridge', 'shim/.packbridge-node'];
  const check = fc.oneof(
    fc.record({
      kind: kind('test'),
      test: fc.oneof(
        fc.tuple(fc.constantFrom('-e', '-f', '-r', '-w', '-x', '-L'), path),
        fc.tuple(path, fc.constantFrom('-ef', '-nt'), fc.constantFrom(...files)),
      ),
      result: fc.boolean(),
    }),
    fc.record({
      kind: kind('content'),
      path,
      isHead: fc.boolean(),
      expected: fc.oneof(fc.record({ text }), copy),
    }),
    fc
      .tuple(path, fc.constantFrom(...WORDS), text)
      .map(([file, words, all]) => ({ kind: 'lines', path: file, words, text: linesWith(all, words) })),
    fc.record({ kind: kind('checksum'), path, sum: text.map((all) => cksum(Buffer.from(all))) }),
    fc.record({ kind: kind('listing'), path, names: fc.constantFrom([], ['node'], Object.keys(TEXTS)) }),
    fc.record({
      kind: kind('search'),
      target: fc.constantFrom('program', 'marker'),
      command: kind('node'),
      fromShim: fc.boolean(),
      skipped: fc.array(folder, { maxLength: 1 }),
      found: fc.constantFrom('', ...found.map((route) => join(folders[0], '..', route))),
    }),
  );
  return fc
    .record({ check, PATH: fc.array(folder, { minLength: 1, maxLength: 3 }), shimFolder: folder })
    .filter(({ check: { target, skipped } }) => target !== 'marker' || skipped.length === 0);
}

/** With `-s`, Apple's cmp first compares the files' sizes. */
const APPLES_CMP = `command() {
  [ "$2" = cmp ] || { builtin command "$@"; return; }
  shift 2
  if [ "$1" = -s ] && [ "$2" = -n ] && [ "$(/usr/bin/wc -c <"$4")" != "$(/usr/bin/wc -c <"$5")" ]; then return 1; fi
  /usr/bin/cmp "$@"
}`;

test.for([
  ['sh', ''],
  ['bash', APPLES_CMP],
])('%s and Node give the same answer to every kind of check', async ([shell, prelude]) => {
  const box = createSandbox();
  const samples = fc.sample(cases(plant(box)), { seed: 20261219, numRuns: 1500 });
  fs.utimesSync(box.write('record.json', ''), 4e9, 4e9);
  const [functions] = fs.readFileSync(`${ROOT}/dist/launcher.sh`, 'utf8').split(/^_pb_cache=/m);
  const lines = samples.map(({ check, PATH, shimFolder }, index) => {
    // Every other check is rendered for the call before, whose shortcuts must not pass.
    const made = samples[index - (index % 2)];
    const call = { env: { PATH: made.PATH.join(':') }, shimFolder: made.shimFolder };
    const condition = renderChecks([check], box.path('record'), call).join(' && ');
    return `PATH=${PATH.join(':')} _pb_here=${shimFolder}; if ${condition}; then echo true; else echo false; fi`;
  });
  const script = box.write(
    'checks.sh',
    [`_pb_root=${shellQuote(ROOT)} _pb_record=record`, functions, prelude, ...lines].join('\n'),
  );
  const answers = (await box.ok([`/bin/${shell}`, script])).split('\n').map((word) => word === 'true');

  const differences = samples.filter(
    ({ check, PATH, shimFolder }, index) =>
      passes(check, { env: { PATH: PATH.join(':') }, shimFolder }) !== answers[index],
  );
  expect(differences.slice(0, 3)).toEqual([]);
  expect(new Set(samples.map(({ check }, index) => `${check.kind} ${answers[index]}`)).size).toBe(12);
});
