import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { testInvisibility } from '../support/invisible.js';
import { HOST } from '../support/releases.js';
import { findings } from '../support/runtimes.js';
import { setUp, twice } from '../support/sandbox.js';

describe.runIf(process.platform === 'linux' && fs.existsSync('/bin/bash'))('on Linux with bash', () => {
  // `tests/slow/` has the same comparison over generated situations.
  testInvisibility('through a shim', { runs: 0 });

  test('a script that fails under an exported SHELLOPTS=errexit fails through a shim too', async () => {
    const { box } = await setUp('pnpm@10.1.0');
    await box.enable();
    const code =
      'process.exitCode = require("child_process").spawnSync("/bin/bash", ["-c", "false; true"]).status';
    await twice(async () => {
      expect((await box.run(['pnpm', '--eval', code], { env: { SHELLOPTS: 'errexit' } })).status).toBe(1);
    });
  });

  test('a native program whose loader is missing gets an error that names it, from doctor too', async () => {
    const { box, registry } = await setUp('pnpm@12.0.0');
    const broken = Buffer.from(fs.readFileSync('/bin/cat', 'latin1').replace('/ld-', '/no-'), 'latin1');
    registry.publishPackage(`@pnpm/exe.${HOST}`, '12.0.0', { files: { pnpm: broken } });
    await box.enable();
    for (const command of ['pnpm', 'pnpm', 'packbridge pnpm'])
      expect(await box.fails(command, 'LAUNCH_FAILED')).toMatch(/needs \/lib\S*\/no-/);
    expect(await findings(box)).toMatchObject([{ id: 'cannot-start' }]);

    // The remedy: a release with a build for this system.
    registry.publish('pnpm@12.1.0');
    await box.given('use pnpm@12.1.0 --no-install');
    expect(await findings(box)).toEqual([]);
  });
});
