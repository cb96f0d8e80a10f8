// The portable suite under Wine, with the real Node for Windows.

import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { NODE_VERSIONS, realPackage } from '../../scripts/real-packages.ts';
import { packBuild } from '../support/package.js';
import { REAL_ENV } from '../support/real.js';
import { ROOT } from '../support/sandbox.js';
import { startWindows } from '../support/wine.js';

/** Part of a test's title, and why Wine 8 cannot run it. */
const BEYOND_WINE = {
  'pnpm@12': 'Its program needs a system library that Wine lacks.',
  'pnpm@10.34.10 installs': 'Wine has no junctions.',
  'npm@11.21.3 installs': "npm's connections ask for TCP keep-alive, which Wine refuses.",
  'a global command': 'npm cannot connect under Wine.',
  'the launcher that npm wrote': "Wine stops at the failed GOTO in npm's .cmd files.",
  'yarn@4.18.1 installs': "Wine stops at the failed GOTO in Yarn's .cmd files.",
  'yarn node': "Wine stops at the failed GOTO in Yarn's .cmd files.",
  bun: 'Its program does not start under Wine.',
  'Windows PowerShell': "Wine's powershell.exe does nothing.",
};

test('the portable suite passes, as far as Wine allows', { timeout: 1_200_000 }, async () => {
  const windows = startWindows();
  onTestFinished(windows.stop);
  fs.cpSync(realPackage('npm@11.21.3').folder, windows.drive('Program Files/nodejs/node_modules/npm'), {
    recursive: true,
  });
  fs.cpSync(`${ROOT}/tests/portable`, windows.drive('checkout/tests/portable'), { recursive: true });
  fs.writeFileSync(windows.drive('checkout/package.json'), '{"type": "module"}');
  packBuild(windows.drive('checkout/packbridge.tgz'));

  const env = { ...REAL_ENV, LANG: 'C.UTF-8' };
  for (const name of ['NODE_EXTRA_CA_CERTS', 'SSL_CERT_FILE']) if (env[name]) env[name] = `Z:${env[name]}`;
  const skips = Object.entries(BEYOND_WINE).map(([part, reason]) => `--skip "${part}=${reason}"`);
  // Node 24 asks for more address space than Wine 8 can give.
  const nodes = `--nodes ${NODE_VERSIONS[20]},${NODE_VERSIONS[18]}`;
  const line = `node tests\\portable\\main.js --tarball packbridge.tgz ${nodes} ${skips.join(' ')}`;
  const { status, stdout, stderr } = await windows.run(line, { cwd: 'checkout', env, timeout: 1_100_000 });
  console.log(stdout.match(/^(not )?ok .*/gm)?.join('\n'));
  expect(status, `${stdout}\n${stderr}`).toBe(0);
  expect(stdout).toMatch(/^ok \d+ - disable leaves the folder as npm made it$/m);
});
