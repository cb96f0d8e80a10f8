// Projects for the tests of `use` and `up`.

import { withRuntimes } from './runtimes.js';

export const USE = 'packbridge use --no-install';

export const pnpmLock = (version) =>
  `---\nimporters:\n  .:\n    packageManagerDependencies:\n      pnpm:\n        version: ${version}\n---\nlockfileVersion: '9.0'\n`;

export const devEngines = (version) => ({ devEngines: { packageManager: { name: 'pnpm', version } } });

export async function project(files) {
  const world = await withRuntimes(
    'pnpm node',
    'pnpm@10.2.0',
    'pnpm@10.3.0',
    'pnpm@11.1.0',
    'pnpm@11.2.0',
    'pnpm@12.1.0',
  );
  for (const [path, content] of Object.entries(files)) world.box.write(path, content);
  return world;
}

export const workspace = (files) =>
  project({
    'pnpm-workspace.yaml': 'packages: [packages/*]\n',
    'package.json': { packageManager: 'pnpm@10.1.0' },
    'packages/a/package.json': {},
    ...files,
  });
