// The limits in docs/security.md that take a large file to reach. Downloads have theirs in tests/unit/network-faults.test.js.

import fs from 'node:fs';
import { expect, test } from 'vitest';
import { withRuntimes } from '../support/runtimes.js';
import { serve } from '../support/server.js';
import { secured } from '../support/tls-registry.js';

test.for([
  ['package.json', 32, 'pnpm'],
  ['.npmrc', 32, 'pnpm'],
  ['.nvmrc', 1, 'node'],
  ['pnpm-lock.yaml', 256, 'pnpm'],
])('a %s of more than %i MiB is refused', async ([name, limit, command]) => {
  const { box } = await withRuntimes();
  box.write('package.json', {});
  fs.truncateSync(box.write(name, ''), limit * 2 ** 20 + 1);
  expect(await box.fails(command, 'LIMIT_EXCEEDED')).toContain(`limit of ${limit} MiB`);
});

test('a redirect from HTTPS to HTTP is not followed', async () => {
  const { box, registry, cafile } = await secured();
  const plain = await serve((_, response) => response.end());
  registry.intercept = ({ response }) => response.writeHead(302, { location: plain.url }).end();
  const { status, stderr } = await box.run('packbridge pnpm', { env: { NODE_EXTRA_CA_CERTS: cafile } });
  expect([status, plain.requests, stderr]).toEqual([1, [], expect.stringMatching(/HTTPS/i)]);
});
