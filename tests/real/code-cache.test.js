import { describe, expect, test } from 'vitest';
import { realSandbox } from '../support/real.js';

/** Prints what `import()`, a worker and a stack trace give, from inside the manager's process. */
const PROBE = `async function probe() {
  const { word } = await import('./word.mjs');
  const { Worker } = require('node:worker_threads');
  const worker = new Worker("require('node:worker_threads').parentPort.postMessage(6 * 7)", { eval: true });
  const answer = await new Promise((resolve) => worker.on('message', resolve));
  require('node:fs').writeFileSync('probed.json', JSON.stringify({ word, answer, frames }));
}
Error.stackTraceLimit = 50;
const frames = new Error().stack.match(/(pnpm\\.cjs|yarn\\.js):\\d+:\\d+/g);
`;

const MANAGERS = {
  'pnpm@10.34.10': {
    command: ['install', '--force'],
    files: {
      '.pnpmfile.cjs': `${PROBE}module.exports = { hooks: { readPackage: async (found) => (await probe(), found) } };`,
    },
  },
  'yarn@4.18.1': {
    command: ['constraints'],
    files: { 'yarn.config.cjs': `${PROBE}module.exports = { constraints: probe };` },
  },
};

describe.for([20, 22, 24, 26])('on Node %i', (major) => {
  test.for(Object.keys(MANAGERS))(
    "%s runs a project's hooks from the code cache as it does with no bridge",
    async (pin) => {
      const [name] = pin.split('@');
      const { command, files } = MANAGERS[pin];
      const box = realSandbox(major, { COREPACK_ENABLE_DOWNLOAD_PROMPT: '0' });
      box.write('package.json', { packageManager: pin, dependencies: { 'is-number': '7.0.0' } });
      box.write('word.mjs', "export const word = 'imported';");
      await box.ok('packbridge enable');
      await box.ok(`${name} install`);
      for (const [path, text] of Object.entries(files)) box.write(path, text);

      const observe = async (...launcher) => {
        if (name === 'pnpm') for (const path of ['pnpm-lock.yaml', 'node_modules']) box.remove(path);
        const { status, stderr } = await box.run([...launcher, ...command]);
        const probed = box.json('probed.json');
        box.remove('probed.json');
        return { status, stderr: stderr.replace(/\(node:\d+\)/g, ''), ...probed };
      };
      const bare = await observe('node', await box.ok(`packbridge which ${name}`));
      expect(bare).toMatchObject({ status: 0, word: 'imported', answer: 42, frames: expect.any(Array) });

      box.remove(`${box.cache}/startup-v1`);
      const cold = await observe(name);
      expect(box.list(`${box.cache}/startup-v1/code`)).toHaveLength(1);
      expect(cold).toEqual(bare);
      expect(await observe(name)).toEqual(bare);
    },
  );
});
