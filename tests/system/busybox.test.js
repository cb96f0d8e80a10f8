import { join } from 'node:path';
import { expect, test } from 'vitest';
import { NODE_VERSIONS } from '../../scripts/real-packages.ts';
import { BUSYBOX, makeBusyboxRoot, ROOT_ENV } from '../support/busybox-root.js';
import { packBuild } from '../support/package.js';
import { skipUnlessRuns } from '../support/prerequisites.js';
import { marked } from '../support/real.js';
import { createSandbox, OFFLINE, twice } from '../support/sandbox.js';

const PINS = ['pnpm@10.34.10', 'pnpm@12.29.0', 'yarn@4.18.1', 'bun@1.4.5'];

const enter = (root) => ['/usr/bin/bwrap', '--bind', root, '/', '--dev', '/dev', '--proc', '/proc'];

test('with only busybox and Node, it installs and runs managers and a pinned Node', async (context) => {
  skipUnlessRuns(context, 'run busybox under bubblewrap', [...enter('/'), BUSYBOX, 'true']);
  const box = createSandbox();
  const root = makeBusyboxRoot(box.path('root'));
  const shell = (script, { env } = {}) => {
    const variables = { ...ROOT_ENV, HOME: '/root', COREPACK_NODE_MIRROR: 'npm', ...env };
    const settings = Object.entries(variables).flatMap((variable) => ['--setenv', ...variable]);
    return box.ok([...enter(root), '--clearenv', ...settings, '/bin/sh', '-ec', script]);
  };

  packBuild(join(root, 'packbridge.tgz'));
  await shell('npm install -g /packbridge.tgz; packbridge enable pnpm yarn bun node');
  box.write(`${root}/projects/.nvmrc`, NODE_VERSIONS[22]);

  for (const pin of PINS) {
    const [name, version] = pin.split('@');
    const scripts = { which: `echo mark: $(${name} --version) $(node --version)` };
    box.write(`${root}/projects/${pin}/package.json`, { packageManager: pin, scripts });
    await shell(`cd /projects/${pin}; ${name} install`);
    // The second run is a warm one.
    await twice(async () => {
      const stdout = await shell(`cd /projects/${pin}; ${name} run which`, OFFLINE);
      expect(marked(stdout), pin).toBe(`${version} v${NODE_VERSIONS[22]}`);
    });
  }

  await shell('packbridge disable');
  expect(box.list(`${root}/usr/local/bin`)).toEqual(['node', 'npm', 'packbridge']);
});
