// Writing a bundle's characters as escapes must never change what it does.

import { expect, test } from 'vitest';
import {
  decodeSource,
  LARGE_BUNDLE_BYTES,
  readRewritten,
} from '../../sources/launch/loader/bundle-source.ts';
import { rewriteCommonJs } from '../../sources/launch/loader/rewrite-commonjs.ts';
import { createSandbox } from '../support/sandbox.js';

test.for([
  ['return "é🙂"; // →', true],
  ['return /[é🙂]/u.test("🙂")', true],
  ['return `${1} ❯ ${2} ❯`', true],
  ['const a = `─`; return a', true],
  ['return String.raw`é`', false],
  ['return String.raw`${`a=`} é`', false],
  ['const a = { return: String.raw }; return a.return`é`', false],
  ['return "\\é"', false],
  ['const é = 1; return é', false],
])('%s keeps its meaning (escaped: %s)', async ([code, isEscaped]) => {
  const source = Buffer.from(`${code}\n`.padEnd(LARGE_BUNDLE_BYTES));
  const rewrite = await rewriteCommonJs(source);
  expect(rewrite.isAscii).toBe(isEscaped);
  const text = decodeSource(readRewritten(createSandbox().write('bundle.js', source), rewrite), rewrite);
  expect(new Function(`return ${text}`)()()).toBe(new Function(code)());
});
