import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BUSYBOX, makeBusyboxRoot, ROOT_ENV } from '../support/busybox-root.js';
import { packBuild } from '../support/package.js';
import { skipUnlessRuns } from '../support/prerequisites.js';
import { marked, realSandbox } from '../support/real.js';
import { recipe } from '../support/recipes.js';

const DOCKERFILE = recipe('Docker');
const SYSTEM = { env: { PATH: '/usr/sbin:/usr/bin:/sbin:/bin', BUILDAH_ISOLATION: 'chroot' } };

/** A new network namespace has no interface that is up. */
const NO_NETWORK = ['unshare', '--net'];

/** Makes the recipe's base image from a busybox root, since no image registry is asked. */
async function makeBaseImage(box, buildah) {
  const [, name] = /^FROM (\S+)/.exec(DOCKERFILE);
  const settings = Object.entries(ROOT_ENV).map(([variable, value]) => `--env=${variable}=${value}`);
  for (const args of [
    ['from', '--name=base', 'scratch'],
    ['copy', 'base', makeBusyboxRoot(join(box.root, 'base')), '/'],
    ['config', ...settings, 'base'],
    ['commit', '--rm', 'base', name],
  ])
    await box.ok([...buildah, ...args], SYSTEM);
}

/** A project as it is committed: with a lockfile, and nothing installed. */
async function makeProject(box, pin) {
  box.write('package.json', {
    packageManager: pin,
    dependencies: { 'is-number': '7.0.0' },
    scripts: { start: 'echo mark: $(id -un) $(pnpm --version) $(node main.js)' },
  });
  box.write('main.js', "console.log(require('is-number')(7));\n");
  await box.ok('packbridge pnpm install --lockfile-only');
  box.write('Dockerfile', DOCKERFILE);
  packBuild(box.path('packbridge.tgz'));
}

test('the documented Dockerfile builds, and its command runs as a non-root user with no network', async (context) => {
  const box = realSandbox(24);
  const buildah = [
    'buildah',
    '--storage-driver=vfs',
    `--root=${box.root}/images`,
    `--runroot=${box.root}/run`,
  ];
  skipUnlessRuns(context, 'run buildah', [...buildah, 'from', 'scratch'], { ...box.env, ...SYSTEM.env });
  skipUnlessRuns(context, 'make namespaces', [...NO_NETWORK, '--mount', BUSYBOX, 'true']);
  await makeBaseImage(box, buildah);
  await makeProject(box, 'pnpm@12.29.0');

  await box.ok([...buildah, 'build', '--pull-never', '--tag=app', '.'], SYSTEM);
  const container = await box.ok([...buildah, 'from', '--pull-never', 'app'], SYSTEM);
  const { OCIv1: image } = JSON.parse(await box.ok([...buildah, 'inspect', container], SYSTEM));
  const start = () => box.ok([...NO_NETWORK, ...buildah, 'run', container, ...image.config.Cmd], SYSTEM);
  expect(marked(await start())).toBe('node 12.29.0 true');

  // A later stage often leaves the lockfile behind, and pnpm must not go looking for what it recorded.
  await box.ok([...buildah, 'run', '--user=root', container, 'rm', 'pnpm-lock.yaml'], SYSTEM);
  expect(marked(await start())).toBe('node 12.29.0 true');
});
