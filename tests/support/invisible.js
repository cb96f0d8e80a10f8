// Compares a program that is started directly with the same one started through a shim.

import { spawn } from 'node:child_process';
import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HOST } from './releases.js';
import { setUp, twice } from './sandbox.js';

/** docs/settings.md lists what packbridge adds, and docs/platforms.md what every shell keeps for itself. */
const DOCUMENTED = ['COREPACK_ROOT', 'SHLVL', '_'];

const VARIABLES = {
  SHELLOPTS: ['errexit', 'nounset:xtrace:allexport:noglob'],
  BASHOPTS: ['nullglob'],
  LC_ALL: ['xx_XX.UTF-8', 'C.UTF-8'],
  PS1: ['(venv) \\w $ '],
  PS4: ['>> '],
  CDPATH: ['/usr'],
  BASH_ENV: ['/nonexistent'],
  OLDPWD: ['/usr'],
  'npm_config_//host/:_authToken': ['x'],
  'BASH_FUNC_f%%': ['() { echo; }'],
  PLAIN: ['', ' a\n"b" $(c) `d` \\ é '],
};

const situations = fc.record({
  variables: fc.record(
    Object.fromEntries(Object.entries(VARIABLES).map(([name, values]) => [name, fc.constantFrom(...values)])),
    { requiredKeys: [] },
  ),
  descriptors: fc.subarray([3, 4, 7, 9]),
  ignored: fc.subarray(['HUP', 'INT', 'QUIT', 'PIPE', 'USR2']),
  umask: fc.constantFrom('022', '077', '002'),
});

const REPORT = `console.log(JSON.stringify({
  status: require('fs').readFileSync('/proc/self/status', 'utf8').match(/^(Umask|SigIgn):.*/gm),
  descriptors: [3, 4, 7, 9].filter((fd) => { try { return require('fs').readlinkSync('/proc/self/fd/' + fd).endsWith('package.json'); } catch {} }),
  variables: process.env,
}))`;

/** `cat` is the native manager: it shows its own state, which no shell or runtime has touched. */
const NATIVE_ARGUMENTS = (descriptors) => [
  '/proc/self/status',
  ...descriptors.map((fd) => `/proc/self/fdinfo/${fd}`),
  '/proc/self/environ',
];

function parseNative(output) {
  const [, environment] =
    /^.*^(?:ino|mnt_id|nonvoluntary_ctxt_switches|x86_Thread_features_locked):[^\n]*\n(.*)$/ms.exec(output);
  return {
    status: output.match(/^(Umask|SigIgn):.*/gm),
    descriptors: output.match(/^pos:/gm)?.length,
    variables: Object.fromEntries(
      environment
        .split('\0')
        .filter(Boolean)
        .map((pair) => pair.split(/=(.*)/s, 2)),
    ),
  };
}

/** `shell` starts the shim in place of its first line. `impossible` are the variables that it cannot pass on. */
export function testInvisibility(title, { shell = [], impossible = [], runs = 3 } = {}) {
  test.for(['native', 'JavaScript'])(
    `${title}, a %s manager starts as if it were started directly`,
    async (kind) => {
      const { box, registry } = await setUp('pnpm@10.1.0', 'pnpm@12.0.0');
      const isNative = kind === 'native';
      registry.publishPackage(`@pnpm/exe.${HOST}`, '12.0.0', {
        files: { pnpm: fs.readFileSync('/bin/cat') },
      });
      box.installCopy();
      box.pin(isNative ? 'pnpm@12.0.0' : 'pnpm@10.1.0');
      await box.enable('pnpm');
      await box.given('install');
      const direct = isNative ? ['/bin/cat'] : ['node', `${box.cache}/v1/pnpm/10.1.0/bin/pnpm.cjs`];

      const observe = async (command, { variables, descriptors, ignored, umask }, user) => {
        const given = Object.entries(variables).filter(([name]) => !impossible.includes(name));
        const setUpProcess = `umask ${umask}; trap '' ${ignored.join(' ')} USR1; trap - USR1; exec "$@" ${descriptors.map((fd) => `${fd}<package.json`).join(' ')}`;
        const args = isNative ? NATIVE_ARGUMENTS(descriptors) : ['--eval', REPORT];
        const line = [
          'sh',
          '-c',
          setUpProcess,
          'sh',
          'env',
          ...given.map((pair) => pair.join('=')),
          ...command,
          ...args,
        ];
        const { status, stdout, stderr } = await box.run(line, user);
        expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
        const seen = isNative ? parseNative(stdout) : JSON.parse(stdout);
        for (const name of DOCUMENTED) delete seen.variables[name];
        seen.variables.PATH = seen.variables.PATH.replace(`${box.root}/packbridge/dist/bin/pnpm:`, '');
        return seen;
      };
      const compare = (states, user) =>
        fc.asyncProperty(situations, async (situation) => {
          const expected = await observe(direct, situation, user);
          if (!user) fs.rmSync(`${box.cache}/startup-v1`, { recursive: true, force: true });
          for (const state of states)
            expect(await observe([...shell, `${box.bin}/pnpm`], situation, user), state).toEqual(expected);
        });

      const everything = Object.fromEntries(
        Object.entries(VARIABLES).map(([name, [value]]) => [name, value]),
      );
      const examples = [[{ variables: everything, descriptors: [], ignored: [], umask: '022' }]];
      const options = { seed: 20261219, numRuns: runs + 1, endOnFailure: true, examples };
      await fc.assert(compare(['first run', 'warm run']), options);
      box.remove(`${box.cache}/startup-v1`);
      await fc.assert(compare(['read-only cache'], box.lockOut(box.cache)), options);
    },
  );

  test(`${title}, a native manager gets the IPC channel on its first run and later`, async () => {
    const { box, registry } = await setUp('bun@1.2.0');
    const bun = `#!/bin/sh\nexec node -e 'process.send("hello")'`;
    registry.publishPackage(`@oven/bun-${HOST.replace('arm64', 'aarch64')}`, '1.2.0', {
      files: { 'bin/bun': bun },
    });
    await box.enable('bun');
    await twice(async () => {
      const [file, ...args] = [...shell, `${box.bin}/bun`];
      const child = spawn(file, args, {
        cwd: box.project,
        env: box.env,
        stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      });
      expect(await new Promise((resolve) => child.on('message', resolve).on('close', resolve))).toBe('hello');
    });
  });
}
