// Each manager's own minimum release age must choose the same version for packbridge as for that manager.

import { expect, test } from 'vitest';
import { realSandbox } from '../support/real.js';
import { startRegistry } from '../support/registry.js';

const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();
const YARN = 'nodeLinker: node-modules\nunsafeHttpWhitelist: [127.0.0.1]\nenableGlobalCache: false\n';

test.for([
  ['pnpm@10.34.10', '.npmrc', { 'minimum-release-age=10080': 1, 'minimum-release-age=120': 2 }],
  [
    'pnpm@11.29.1',
    'pnpm-workspace.yaml',
    {
      'minimumReleaseAge: 10080': 1,
      'minimumReleaseAge: 10080\nminimumReleaseAgeExclude: [pnpm@9.2.0]': 2,
      'minimumReleaseAge: 10080\nminimumReleaseAgeExclude: ["pn*"]': 3,
    },
  ],
  ['pnpm@12.29.0', 'pnpm-workspace.yaml', { 'minimumReleaseAge: 10080': 1, 'minimumReleaseAge: 120': 2 }],
  [
    'npm@12.2.3',
    '.npmrc',
    { 'min-release-age=7': 1, 'min-release-age=2': 2, 'min-release-age=7\nmin-release-age-exclude[]=np*': 3 },
  ],
  [
    'yarn@4.18.1',
    '.yarnrc.yml',
    {
      [`${YARN}npmMinimalAgeGate: 1w`]: 1,
      [`${YARN}npmMinimalAgeGate: 120`]: 2,
      [`${YARN}npmMinimalAgeGate: 7d\nnpmPreapprovedPackages: ["ya*@<1.3"]`]: 2,
    },
  ],
  [
    'bun@1.4.5',
    'bunfig.toml',
    {
      '[install]\nminimumReleaseAge = 604800': 1,
      '[install]\nminimumReleaseAge = 7200': 2,
      '[install]\nminimumReleaseAge = 604800\nminimumReleaseAgeExcludes = ["bun"]': 3,
    },
  ],
])('%s reads %s as packbridge does', async ([id, file, cases]) => {
  const box = realSandbox(24);
  const [name] = id.split('@');
  await box.ok(`packbridge install ${id}`);
  // The real manager installs a stand-in of its own name as a dependency, and packbridge takes the same as a manager.
  const registry = await startRegistry();
  const major = name === 'yarn' ? 1 : 9;
  for (const [index, hours] of [24 * 30, 24 * 3, 1].entries())
    registry.publishPackage(name, `${major}.${index + 1}.0`, { time: hoursAgo(hours) });
  const env = {
    COREPACK_NPM_REGISTRY: registry.url,
    npm_config_registry: registry.url,
    pnpm_config_registry: registry.url,
    YARN_NPM_REGISTRY_SERVER: registry.url,
  };

  for (const [index, [text, minor]] of Object.entries(cases).entries()) {
    const cwd = `case-${index}`;
    box.write(`${cwd}/package.json`, { name: 'app', dependencies: { [name]: `^${major}.0.0` } });
    box.write(`${cwd}/${file}`, text);
    await box.ok(`packbridge ${id} install`, { cwd, env });
    const ours = JSON.parse(
      await box.ok(`packbridge use ${name}@${major} --dry-run --json`, { cwd, env }),
    ).version;
    const theirs = box.json(`${cwd}/node_modules/${name}/package.json`).version;
    expect({ ours, theirs }, text).toEqual({ ours: `${major}.${minor}.0`, theirs: `${major}.${minor}.0` });
  }
});
