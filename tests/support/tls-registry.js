import { expect } from 'vitest';
import { createAuthority } from './certificates.js';
import { startRegistry } from './registry.js';
import { createSandbox } from './sandbox.js';

export const authority = createAuthority();
export const identity = authority.issue();

/** A TLS registry under a private CA. */
export async function secured(tls = {}) {
  const registry = await startRegistry({ tls: { ...identity, ...tls } });
  registry.publish('pnpm@10.1.0');
  const box = createSandbox({ env: { COREPACK_NPM_REGISTRY: registry.url, COREPACK_NETWORK_RETRIES: '0' } });
  const cafile = box.write('../ca.pem', authority.ca);
  return { box, registry, cafile, target: `127.0.0.1:${registry.port}` };
}

export async function expectDownload(box, env) {
  box.exists(box.cache) && box.remove(box.cache);
  expect(await box.ok('packbridge pnpm@10.1.0', { env })).toBe('pnpm@10.1.0');
}
