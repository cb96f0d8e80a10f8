import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { setUp, twice } from './sandbox.js';

/** The same checks serve every shell. `launcher` gives the words that start `pnpm` in a sandbox. */
export function describeWarmLaunch(title, launcher, { startsNode = false } = {}) {
  /** A project whose launch is recorded, which shows in the next one not deciding again. */
  async function warm(manifest = { packageManager: 'pnpm@12.0.0' }, { cwd = 'a/b', prepare } = {}) {
    const world = await setUp('pnpm@12.0.0', 'pnpm@12.1.0', 'yarn@1.22.22');
    const { box } = world;
    await prepare?.(box);
    box.write('package.json', manifest);
    await box.enable();
    if (manifest.packageManager === 'pnpm@12.0.0') await box.given('install -g --cache-only pnpm@12.0.0');
    const nodeStarts = box.countNodeStarts();
    const env = { DEBUG: 'corepack' };
    const run = (args = [], extra = {}) =>
      box.run([...launcher(box), ...args], { cwd, env: { ...env, ...extra } });
    const version = async (args, extra) => (await run(args, extra)).stdout.split(/\s/)[0];
    const first = await version();
    nodeStarts();
    expect(await run()).toMatchObject({ stdout: `${first}\n`, stderr: '' });
    expect(nodeStarts()).toBe(startsNode ? 1 : 0);
    return { ...world, run, version, first };
  }

  describe(title, () => {
    test.for([0, 20_000])(
      'notices a manifest rewritten with the same size and time (%i bytes of padding)',
      async (size) => {
        const { box, version } = await warm({ description: 'x'.repeat(size), packageManager: 'pnpm@12.0.0' });
        const { atime, mtime } = fs.statSync(box.path('package.json'));
        box.write('package.json', box.read('package.json').replace('12.0.0', '12.1.0'));
        fs.utimesSync(box.path('package.json'), atime, mtime);
        expect(await version()).toBe('pnpm@12.1.0');
      },
    );

    test('notices text added to the end of a manifest, and a manifest that is gone', async () => {
      const { box, run, version } = await warm();
      fs.appendFileSync(box.path('package.json'), '}');
      expect((await run()).stderr).toContain('MANIFEST_INVALID');
      box.remove('package.json');
      expect(await version()).toBe('pnpm@12.1.0');
    });

    test('notices a nearer manifest, and a .corepack.env', async () => {
      const { box, run, version } = await warm();
      box.write('a/package.yaml', 'packageManager: pnpm@12.1.0');
      expect(await version()).toBe('pnpm@12.1.0');
      box.write('a/b/.corepack.env', 'COREPACK_NOTE=\'$(exit) "x"\'');
      await twice(async () => {
        expect((await run(['--eval', 'echo "$COREPACK_NOTE"'])).stdout).toBe('$(exit) "x"\n');
      });
    });

    test('notices a changed variable, and an option that names another project', async () => {
      const { box, version } = await warm();
      box.pin('pnpm@12.1.0', '../other');
      expect(await version(['--dir', box.path('../other')])).toBe('pnpm@12.1.0');
      expect(await version()).toBe('pnpm@12.0.0');
      expect(await version([], { COREPACK_ENABLE_PROJECT_SPEC: '0' })).toBe('pnpm@12.1.0');
    });

    test('notices a better cached release, and a lockfile', async () => {
      const prepare = (box) => box.given('pnpm@12.0.0');
      const { box, version, first } = await warm({ packageManager: 'pnpm@^12' }, { prepare });
      await box.given('pnpm@12.1.0');
      expect(first).toBe('pnpm@12.0.0');
      expect(await version()).toBe('pnpm@12.1.0');
      for (const locked of ['12.0.0', '12.1.0']) {
        box.write(
          'pnpm-lock.yaml',
          `---\nimporters: {.: {packageManagerDependencies: {pnpm: {version: ${locked}}}}}\n---\n`,
        );
        expect(await version()).toBe(`pnpm@${locked}`);
      }
    });

    test('notices a changed default', async () => {
      const { box, version, first } = await warm({});
      await box.given('install -g pnpm@12.0.0');
      expect(first).toBe('pnpm@12.1.0');
      expect(await version()).toBe('pnpm@12.0.0');
    });

    test('notices a cleaned cache', async () => {
      const { box, run } = await warm();
      box.remove(`${box.cache}/v1`);
      expect(await run()).toMatchObject({ stdout: 'pnpm@12.0.0\n', stderr: expect.stringContaining('.tgz') });
    });

    test('notices an upgraded packbridge', async () => {
      const { box, run } = await warm(undefined, { prepare: (sandbox) => sandbox.installCopy() });
      box.write(`${box.root}/packbridge/dist/build-id`, 'newer\n');
      expect((await run()).stderr).toContain('Using pnpm@12.0.0');
    });

    test('passes over a record that is cut short or is noise', async () => {
      const { box, run } = await warm();
      for (const damage of [
        (text) => text.slice(0, text.length / 2),
        (text) => text.slice(0, -4),
        () => '\x7fELF\0"(',
      ]) {
        for (const ending of ['sh', 'json']) {
          const path = `${box.cache}/startup-v1/records${box.project}/.pnpm.${ending}`;
          box.write(path, damage(box.read(path)));
        }
        expect(await run()).toMatchObject({
          stdout: 'pnpm@12.0.0\n',
          stderr: expect.stringMatching(/^packbridge: Using [^\n]*\n$/),
        });
      }
    });

    test('keeps odd folder names as text', async () => {
      const odd = `it's "a" $(echo >pwned) \`echo >pwned\` \\ é\nline */ [x]`;
      const prepare = (box) => {
        box.installCopy(`${box.root}/${odd}`);
        box.env.COREPACK_HOME = `${box.root}/cache ${odd}`;
      };
      const { box, run } = await warm(
        { description: odd, packageManager: 'pnpm@12.0.0' },
        { cwd: odd, prepare },
      );
      expect((await run(['--eval', 'printf %s "$COREPACK_ROOT"'])).stdout).toBe(`${box.root}/${odd}`);
      expect(await box.ok(['node', `${box.bin}/pnpm`])).toBe('pnpm@12.0.0');
      expect(fs.readdirSync(box.root, { recursive: true }).filter((path) => path.endsWith('/pwned'))).toEqual(
        [],
      );
    });

    test('goes by the real folder when it is reached through a link, and leaves PWD as it was', async () => {
      const { box } = await warm();
      box.pin('pnpm@12.1.0', '../other');
      const link = box.path('link');
      for (const [target, expected] of [
        ['a/b', '12.0.0'],
        ['../other', '12.1.0'],
      ]) {
        fs.rmSync(link, { force: true });
        fs.symlinkSync(target, link);
        const command = [...launcher(box), '--eval', 'echo "$0 $PWD"'];
        expect(await twice(() => box.ok(command, { cwd: link, env: { PWD: link } }))).toContain(
          `${expected}/pnpm-native ${link}`,
        );
      }
    });
  });
}
