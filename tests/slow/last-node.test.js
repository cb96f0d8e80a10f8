// Deleting from the cache must leave packbridge a Node to start on, and the user their global packages.

import fs from 'node:fs';
import { expect, test } from 'vitest';
import { findings, withRuntimes } from '../support/runtimes.js';
import { NODE_VERSION } from '../support/sandbox.js';

test.for(['clean', 'remove node', 'prune --older-than 0'])(
  'cache %s keeps the last Node, and says so',
  async (command) => {
    const { box } = await withRuntimes('');
    const version = NODE_VERSION.slice(1);
    const entry = `${box.cache}/v1/node/${version}`;
    box.write(`${entry}/.corepack`, { hash: 'sha256.00' });
    fs.cpSync(fs.realpathSync(`${box.tools}/node`), `${entry}/bin/node`);
    const run = () => box.run([`${entry}/bin/node`, `${box.bin}/packbridge`, 'cache', ...command.split(' ')]);

    fs.renameSync(`${box.tools}/node`, `${box.root}/node`);
    expect(await run()).toMatchObject({ status: 0, stderr: expect.stringMatching(/node@.* stays/) });
    expect(box.exists(`${entry}/bin/node`)).toBe(true);
    fs.renameSync(`${box.root}/node`, `${box.tools}/node`);
    // `prune` also keeps whatever is running.
    expect([(await run()).status, box.exists(entry)]).toEqual([0, command.startsWith('prune')]);
  },
);

test('a global package in a whole Node is moved before that Node goes', async () => {
  const { box } = await withRuntimes();
  await box.given('install -g --cache-only node@22.12.0');
  box.write(`${box.cache}/v1/node/22.12.0/lib/node_modules/left-pad/package.json`, {
    name: 'left-pad',
    version: '1.0.0',
  });
  const stranded = [{ id: 'globals-stranded', message: expect.stringMatching(/: left-pad@1.0.0\.$/) }];
  expect(await findings(box)).toMatchObject(stranded);
  await box.ok('packbridge cache remove node');
  expect([box.cached(), await findings(box)]).toMatchObject([[], stranded]);
});
