import { describe, expect, test } from 'vitest';
import { marked, realSandbox, YARN_1_ENV } from '../support/real.js';
import { OFFLINE } from '../support/sandbox.js';

const PINS = [
  'pnpm@8.15.9',
  'pnpm@10.34.10',
  'pnpm@11.29.1',
  'pnpm@12.29.0',
  'yarn@1.22.22+sha1.ac34549e6aa8e7ead463a7407e1c7390f61a6610',
  'yarn@3.2.3+sha224.953c8233f7a92884eee2de69a1b92d1f2ec1655e66d08071ba9a02fa',
  'yarn@4.18.1',
  'npm@10.9.11',
  'bun@1.4.5',
];

describe.for([20, 24])('on Node %i', (major) => {
  test.for(PINS.filter((pin) => major > 20 || !pin.startsWith('pnpm@11')))(
    '%s installs a dependency, finds itself from a script, and starts again offline',
    async (pin) => {
      const [name, version] = pin.split(/[@+]/);
      const box = realSandbox(major, version.startsWith('1.22') ? YARN_1_ENV : {});
      box.write('package.json', {
        name: 'app',
        license: 'MIT',
        packageManager: pin,
        dependencies: { 'is-number': '7.0.0' },
        scripts: { again: `echo mark: $(${name} --version) $(node -p "require('is-number')(7)")` },
      });
      await box.ok(`packbridge enable ${name}`);
      await box.ok(`${name} install`);
      expect(box.exists('.pnp.cjs')).toBe(name === 'yarn' && !version.startsWith('1.'));

      for (const options of [{}, OFFLINE, OFFLINE])
        expect(marked(await box.ok(`${name} run again`, options))).toBe(`${version} true`);
      expect(await box.ok(`${name} --version`, OFFLINE)).toBe(version);
      await box.ok('packbridge cache verify');
    },
  );
});

describe.for(['10.34.10', '11.28.6', '12.29.0'])('pnpm %s, which reads the manifest too,', (version) => {
  const [major] = version.split('.');
  const devEngines = (range, onFail) => ({ packageManager: { name: 'pnpm', version: range, onFail } });

  test('accepts every kind of pin that packbridge resolved to it', async () => {
    const box = realSandbox(24);
    await box.ok(`packbridge install -g pnpm@${version}`);
    const manifests = {
      range: { packageManager: `pnpm@^${major}` },
      devEngines: { devEngines: devEngines(`^${major}.0.0`, 'error') },
      download: { devEngines: devEngines(`^${major}.0.0`, 'download') },
      both: { packageManager: `pnpm@${version}`, devEngines: devEngines(`^${major}.0.0`, 'error') },
      overruled: { packageManager: `pnpm@${version}`, devEngines: devEngines('^9.0.0', 'warn') },
      alternatives: { devEngines: { packageManager: [{ name: 'yarn' }, { name: 'pnpm', version }] } },
    };
    for (const [cwd, manifest] of Object.entries(manifests)) {
      box.write(`${cwd}/package.json`, { ...manifest, scripts: { again: 'echo mark: $(pnpm --version)' } });
      await box.ok('packbridge pnpm install', { cwd });
      expect(marked(await box.ok('packbridge pnpm run again', { cwd })), cwd).toBe(version);
    }
  });

  test('runs from the command line in a project that pins another', async () => {
    const box = realSandbox(24);
    box.write('package.json', {
      packageManager: 'pnpm@9.15.9',
      scripts: { again: 'echo mark: $(pnpm --version)' },
    });
    expect(marked(await box.ok(`packbridge pnpm@${version} run again`))).toBe(version);
  });
});

test.for([
  ['pnpx', 'pnpm@12.29.0'],
  ['pnx', 'pnpm@10.34.10'],
  ['npx', 'npm@10.9.11'],
  ['bunx', 'bun@1.4.5'],
])('%s runs a package, under %s', async ([command, pin]) => {
  const box = realSandbox(24, { npm_config_yes: 'true' });
  box.pin(pin);
  expect(await box.ok(`packbridge ${command} semver@7.7.1 --increment minor 1.2.3`)).toMatch(/^1\.3\.0$/m);
});

test.for(['11.28.6', '12.29.0'])(
  'the install that `use pnpm@%s` runs leaves a lockfile that is ready to commit',
  async (version) => {
    const box = realSandbox(24);
    await box.ok(`packbridge pnpm@${version} init`, { cwd: 'initialised' });
    for (const cwd of ['empty', 'initialised']) {
      await box.ok(`packbridge use pnpm@${version}`, { cwd });
      const lockfile = box.read(`${cwd}/pnpm-lock.yaml`);
      await box.ok('packbridge pnpm install --frozen-lockfile', { cwd });
      expect(box.read(`${cwd}/pnpm-lock.yaml`)).toBe(lockfile);
    }
  },
);
