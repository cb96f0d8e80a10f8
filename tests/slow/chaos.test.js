import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HOST } from '../support/releases.js';
import { setUp } from '../support/sandbox.js';
import { digest, noise, tarball } from '../support/tarball.js';
import { zip } from '../support/zip.js';

// `CHAOS_INSTALLS=200 npm run test:slow -- chaos` is the run that docs/security.md reports.
const INSTALLS = Number(process.env.CHAOS_INSTALLS ?? 20);
const SEED = 20260101;

const fraction = fc.integer({ min: 0, max: 999 }).map((thousandths) => thousandths / 1000);
const fault = fc.record({
  kind: fc.constantFrom('none', 'none', 'none', 'cut', 'stall', 'corrupt', 'forge', 'kill'),
  at: fraction,
});
const round = fc.record({
  id: fc.constantFrom('pnpm@10.1.0', 'yarn@4.1.0', 'pnpm@12.0.0', 'tool.tgz', 'tool.zip'),
  // A tool always has a lock.
  proof: fc.constantFrom('signature', 'pin', 'lock'),
  faults: fc.array(fault, { minLength: 8, maxLength: 8 }),
  // Milliseconds after the last byte of a tarball, which is when files are checked, renamed and recorded.
  lateKill: fc.option(fc.integer({ min: 0, max: 40 }), { freq: 2 }),
});

/** Most of each tarball, so that faults land inside the files. */
const padding = noise(150_000).toString('hex');

/** Releases that say "whole" only if they were run to their last line, with every file as published. */
function publishAll(registry, word) {
  const check = `require('crypto').createHash('sha512').update(require('fs').readFileSync(__dirname + '/../data')).digest('hex') === '${digest(padding)}'`;
  const published = {
    'pnpm@10.1.0': registry.publish('pnpm@10.1.0', {
      files: { 'bin/pnpm.cjs': `console.log(${check} ? '${word}' : 'partial')`, data: padding },
    }),
    'yarn@4.1.0': registry.publish('yarn@4.1.0', {
      files: { 'bin/yarn.js': `console.log('start'); /* ${padding} */ console.log('${word}')` },
    }),
    'pnpm@12.0.0': registry.publish('pnpm@12.0.0'),
  };
  const { bytes } = registry.publishPackage(`@pnpm/exe.${HOST}`, '12.0.0', {
    files: { pnpm: `#!/bin/sh\necho start\n# ${padding}\necho ${word}\n` },
  });
  const tool = { tool: `#!/bin/sh\necho start\n# ${padding}\necho ${word}\n` };
  const tools = { 'tool.tgz': { bytes: tarball(tool, '') }, 'tool.zip': { bytes: zip(tool) } };
  return { ...published, ...tools, executable: { bytes } };
}

test(`over ${INSTALLS} faulty installs, nothing unverified or partial runs, and the next run always works`, {
  timeout: 0,
}, async () => {
  const { box, registry } = await setUp();
  const forged = publishAll(registry, 'forged');
  const published = publishAll(registry, 'whole');
  const env = {
    COREPACK_INTEGRITY_KEYS: registry.keys(),
    COREPACK_NETWORK_TIMEOUT: '400',
    COREPACK_NETWORK_RETRIES: '1',
  };
  const tally = { ran: 0, refused: 0, killed: 0, cut: 0, stall: 0, corrupt: 0, forge: 0, kill: 0, none: 0 };
  await box.ok('packbridge enable');

  for (const { id, proof, faults, lateKill } of fc.sample(round, {
    seed: SEED,
    numRuns: INSTALLS,
    unbiased: true,
  })) {
    const isTool = id.startsWith('tool');
    const command = isTool ? 'packbridge exec -- tool' : id.split('@')[0];
    const platforms = { [HOST]: { url: `${registry.url}/${id}`, bin: 'tool' } };
    const behave = ({ path, response }) => isTool && response.end(published[path.slice(1)].bytes);
    registry.intercept = behave;
    for (const path of [box.cache, 'packbridge.lock']) box.exists(path) && box.remove(path);
    if (isTool) box.write('package.json', { packbridge: { tools: { tool: { version: '1', platforms } } } });
    else box.pin(proof === 'pin' ? published[id].pin() : id);
    if (isTool || proof === 'lock')
      await box.ok('packbridge lock', { env: { ...env, COREPACK_NETWORK_TIMEOUT: undefined } });
    box.exists(box.cache) && box.remove(box.cache);
    const child = box.start(command, { env });
    const kill = () => child.kill('SIGKILL');

    registry.intercept = ({ path, body = isTool && published[id].bytes, request, response }) => {
      const isDownload = /\.(tgz|zip)$/.test(path);
      const { kind, at } = faults.shift() ?? { kind: 'none' };
      if (!body) return false;
      tally[kind]++;
      const offset = Math.floor(body.length * at);
      const afterPart = { cut: () => request.socket.destroy(), stall: () => {}, kill }[kind];
      if (afterPart)
        return [
          response
            .writeHead(200, { 'content-length': body.length })
            .write(body.subarray(0, offset), afterPart),
        ];
      const sent = Buffer.from(
        kind === 'forge' && isDownload ? forged[path.includes('exe.') ? 'executable' : id].bytes : body,
      );
      if (kind === 'corrupt') sent[offset] ^= 0x01;
      return response.end(sent, () => isDownload && lateKill !== null && setTimeout(kill, lateKill));
    };
    const { status, signal, stdout, stderr } = await child.result;
    const whole = id === 'pnpm@10.1.0' ? 'whole\n' : 'start\nwhole\n';
    if (signal) expect(whole.startsWith(stdout), stdout).toBe(true);
    else expect(stdout, stderr).toBe(status === 0 ? whole : '');
    expect(stderr).not.toContain('[INTERNAL]');
    tally[signal ? 'killed' : status === 0 ? 'ran' : 'refused']++;

    registry.intercept = behave;
    expect(await box.ok(command, { env: { ...env, COREPACK_NETWORK_TIMEOUT: undefined } })).toBe(
      whole.trim(),
    );
    await box.ok('packbridge cache verify');
    await box.ok('packbridge cache prune');
    expect(box.cached()).toEqual([isTool ? expect.stringMatching(/^tool\/tool-\w+$/) : id.replace('@', '/')]);
  }
  console.log(tally);
  expect(Math.min(tally.ran, tally.refused, tally.killed)).toBeGreaterThan(0);
});
