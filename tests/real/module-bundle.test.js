// Stand-ins for pnpm 11, on the real Nodes that have the hooks that its cache needs.

import { describe, expect, test } from 'vitest';
import { realNode } from '../../scripts/real-packages.ts';
import { cacheIdentities, codeCaches, holdsCode } from '../support/code-cache.js';
import { createSandbox, ROOT } from '../support/sandbox.js';

const CACHED = {
  'every form of import': `#!/usr/bin/env node
    console.log(typeof readFileSync, path.sep, os.EOL, joined('a', 'b'), typeof from, typeof as)
    import path, { join as joined, basename as from } from 'node:path'
    import * as os from "os"; import {} from 'node:fs'; import 'node:url';
    import {
      readFileSync,
      statSync as as,
    } from 'fs'
    (console.log)(Object.prototype.toString.call(os), /bundle.mjs:\\d+:\\d+/.exec(new Error().stack)[0]);`,
  "a module's scope": `console.log(this, typeof require, typeof module, (function () { return this; })());
    console.log(import.meta.url, import.meta.dirname, import.meta.resolve('./word.mjs'), Object.keys(globalThis));
    console.log((await import('./word.mjs')).word, "import('x')", import.meta === import.meta);`,
  'non-ASCII comments, strings and patterns': `// ├ é
    console.log('é 🦄', /^[├└]─🦄$/.test('└─🦄'), /^[🦄]$/u.test('🦄')); /* ’ */`,
  'a non-ASCII raw template': 'console.log(String.raw`é\\n${1}─`);',
  'a non-ASCII name': 'const é = { 𐐀: 1 }; console.log(é);',
  'an escaped non-ASCII character': "console.log('\\é');",
  'a failure': "console.log('before');\nprocess.on('exit', console.log);\nthrow new Error('boom');",
};

const ORDINARY = {
  'an export': "export const word = 'one'; console.log(word);",
  'an import of a file': "import { word } from './word.mjs'; console.log(word);",
  'a comment in a declaration': "import { sep /* , x */ } from 'node:path'; console.log(sep);",
  'a syntax error': 'console.log(;',
};

function withBundle(major, source) {
  const box = createSandbox({ node: realNode(major) });
  const entry = box.write('entry.mjs', "await import('./bundle.mjs');\nconsole.log('after');");
  const bundle = box.write('bundle.mjs', source);
  box.write('word.mjs', "export const word = 'imported';");
  const observe = async (command, env) => {
    const { status, stdout, stderr } = await box.run(command, { env });
    // Node's own frames, and the stub's, differ. The bundle's must not.
    return { status, stdout, stderr: stderr.replace(/^ +at (async |.*node:|packbridge:stub).*\n/gm, '') };
  };
  return {
    box,
    bare: (env) => observe(['node', entry], env),
    hosted: (env) => observe(['node', `${ROOT}/dist/lib/script-host.js`, entry, bundle], env),
  };
}

describe.for([22, 24, 26])('on Node %i', (major) => {
  test.for([
    ...Object.entries(CACHED).map(([kind, source]) => [kind, 'from a cache', source]),
    ...Object.entries(ORDINARY).map(([kind, source]) => [kind, 'the ordinary way', source]),
  ])('a bundle with %s runs %s, as it does with no bridge', async ([kind, , source]) => {
    const { box, bare, hosted } = withBundle(major, source);
    const expected = await bare();
    expect(expected.status).toBe(/failure|error/.test(kind) ? 1 : 0);
    expect(await hosted()).toEqual(expected);
    expect(codeCaches(box).map(holdsCode)).toEqual([kind in CACHED]);
    const first = cacheIdentities(box);
    expect(await hosted()).toEqual(expected);
    expect(cacheIdentities(box)).toEqual(first);
  });

  test('a change inside an import declaration is noticed', async () => {
    const source = "import { posix as path } from 'node:path'; console.log(path.sep);";
    const { box, hosted } = withBundle(major, source);
    expect((await hosted()).stdout).toBe('/\nafter\n');
    box.write('bundle.mjs', source.replace('posix', 'win32'));
    expect((await hosted()).stdout).toBe('\\\nafter\n');
  });

  test('nothing is cached when a module is preloaded', async () => {
    const { box, hosted } = withBundle(major, "console.log('one');");
    expect((await hosted({ NODE_OPTIONS: '--import ./word.mjs' })).stdout).toBe('one\nafter\n');
    expect(codeCaches(box)).toEqual([]);
  });
});
