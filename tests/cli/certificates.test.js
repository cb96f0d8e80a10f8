import { defaultUrl } from 'registry-url';
import { expect, test } from 'vitest';
import { createAuthority } from '../support/certificates.js';
import { startHttpProxy } from '../support/proxies.js';
import { startRegistry } from '../support/registry.js';
import { setUp } from '../support/sandbox.js';
import { authority, expectDownload, secured } from '../support/tls-registry.js';

test('the public registry may sign with a new key, but may not leave the signature out', async () => {
  const authority = createAuthority();
  const registry = await startRegistry({ tls: authority.issue(new URL(defaultUrl).hostname) });
  const { box } = await setUp();
  for (const id of ['pnpm@9.0.0', 'pnpm@10.1.0']) registry.publish(id);
  const env = {
    COREPACK_NPM_REGISTRY: undefined,
    https_proxy: (await startHttpProxy(registry.port)).url,
    NODE_EXTRA_CA_CERTS: box.write('ca.pem', authority.ca),
  };
  expect(await box.run('packbridge pnpm@9.0.0', { env })).toMatchObject({ status: 0, stderr: '' });
  registry.key = undefined;
  await box.fails('packbridge pnpm@10.1.0', 'SIGNATURE_MISSING', { env });
});

test('a private CA is named when it is unknown, and works by each way of trusting it', async () => {
  const { box, cafile } = await secured();
  expect(await box.fails('packbridge pnpm', 'TLS_FAILED')).toMatch(/TLS .*certificate.*\n.*cafile/);
  await expectDownload(box, { NODE_EXTRA_CA_CERTS: cafile });
  for (const line of [
    'cafile=../ca.pem',
    `ca[]=${JSON.stringify(authority.ca.replaceAll('\r', ''))}`,
    'strict-ssl=false',
    'strict-ssl=0',
  ]) {
    box.write('../home/.npmrc', line);
    await expectDownload(box);
  }
});
