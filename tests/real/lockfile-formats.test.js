// Holds `lockfileFormats` and `manifestSettings` in config.json to what the real managers write and accept.

import semver from 'semver';
import { expect, test } from 'vitest';

import { NODE_VERSIONS } from '../../scripts/real-packages.ts';
import { Inputs } from '../../sources/base/inputs.ts';
import { getTool } from '../../sources/config/catalog/tool.ts';
import { readLockfileHead } from '../../sources/project/lockfiles/format.ts';
import { realSandbox, YARN_1_ENV } from '../support/real.js';

const MANIFEST = { name: 'app', license: 'MIT', dependencies: { 'is-odd': '3.0.1' } };

/** A release from each end of a line that reads or writes differently. */
const RELEASES = {
  pnpm: ['7.33.7', '8.15.9', '9.15.9', '10.34.10', '11.29.1', '12.29.0'],
  yarn: [
    '1.22.22',
    '2.4.2',
    '3.0.2',
    '3.1.1',
    '3.2.4',
    '3.8.7',
    '4.0.2',
    '4.1.0',
    '4.13.0',
    '4.14.1',
    '4.15.0',
    '4.18.1',
  ],
};

function installer(box, name) {
  return (version, cwd, isFrozen) => {
    const isClassic = name === 'yarn' && version.startsWith('1.');
    const flags = isFrozen ? [name === 'pnpm' || isClassic ? '--frozen-lockfile' : '--immutable'] : [];
    // Yarn 2 and 3 do not unpack reliably on later Nodes.
    const isOldYarn = name === 'yarn' && /^[23]/.test(version);
    const env = isClassic
      ? YARN_1_ENV
      : isOldYarn
        ? { COREPACK_OVERRIDE: `node@${NODE_VERSIONS[16]}`, COREPACK_NODE_MIRROR: 'npm' }
        : {};
    return box.run(['packbridge', `${name}@${version}`, 'install', ...flags], { cwd, env });
  };
}

test.for(Object.keys(RELEASES))(
  'each %s writes a format of the table, and just the listed releases install from it frozen',
  async (name) => {
    const box = realSandbox(22, { COREPACK_DEFAULT_TO_LATEST: '0' });
    const {
      lockfileFormats,
      lockfiles: [lockfile],
    } = getTool(name);
    const install = installer(box, name);
    const samples = new Map();
    for (const version of RELEASES[name]) {
      box.write(`${version}/package.json`, MANIFEST);
      if (name === 'yarn') box.write(`${version}/yarn.lock`, '');
      const { status, stdout, stderr } = await install(version, version, false);
      expect(status, version + stdout + stderr).toBe(0);
      const { format } = readLockfileHead(new Inputs(), box.path(version, lockfile));
      expect(semver.satisfies(version, lockfileFormats[format].writes), `${version} wrote ${format}`).toBe(
        true,
      );
      samples.set(format, box.read(`${version}/${lockfile}`));
    }
    for (const [index, [format, text]] of [...samples].entries()) {
      const readers = [];
      // Of the releases that should fail, those next to the range say the most.
      const isListed = (version) =>
        version !== undefined && semver.satisfies(version, lockfileFormats[format].reads);
      const tried = RELEASES[name].filter(
        (_, at, all) => name === 'pnpm' || at === 0 || [-1, 0, 1].some((step) => isListed(all[at + step])),
      );
      for (const version of tried) {
        const cwd = `${index}-${version}`;
        box.write(`${cwd}/package.json`, MANIFEST);
        box.write(`${cwd}/${lockfile}`, text);
        if ((await install(version, cwd, true)).status === 0 && box.read(`${cwd}/${lockfile}`) === text)
          readers.push(version);
      }
      expect(readers, format).toEqual(tried.filter(isListed));
    }
  },
);

test.for([
  ['pnpm.overrides', { pnpm: { overrides: { 'is-number': '7.0.0' } } }],
  ['resolutions', { resolutions: { 'is-number': '7.0.0' } }],
  [
    'pnpm.packageExtensions',
    { pnpm: { packageExtensions: { 'is-odd': { dependencies: { ms: '2.1.3' } } } } },
  ],
  ['pnpm.patchedDependencies', { pnpm: { patchedDependencies: { 'is-odd@3.0.1': 'a.patch' } } }],
  ['pnpm.ignoredOptionalDependencies', { pnpm: { ignoredOptionalDependencies: ['a'] } }],
])(
  'with %s, pnpm 11 and 12 fail a frozen install, and the unpinned project passes one',
  async ([field, settings]) => {
    const box = realSandbox(22);
    const install = installer(box, 'pnpm');
    box.write('package.json', { ...MANIFEST, ...settings });
    box.write(
      'a.patch',
      'diff --git a/new.txt b/new.txt\nnew file mode 100644\n--- /dev/null\n+++ b/new.txt\n@@ -0,0 +1 @@\n+new\n',
    );
    expect(await install('10.34.10', '.', false)).toMatchObject({ status: 0 });
    expect(box.read('pnpm-lock.yaml')).toContain(`\n${getTool('pnpm').manifestSettings.fields[field]}:`);
    for (const version of ['11.29.1', '12.29.0']) {
      expect((await install(version, '.', true)).status, version).not.toBe(0);
    }
    await box.ok('packbridge install -g pnpm@12.29.0');
    await box.ok('packbridge pnpm install --frozen-lockfile');
  },
);
