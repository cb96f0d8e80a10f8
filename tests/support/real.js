import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { corepackFor, realNode } from '../../scripts/real-packages.ts';
import { createSandbox, ROOT } from './sandbox.js';

/** What it takes to reach the registry that npm is set up with. Nothing else of this machine is passed on. */
const ROUTE = /^((https?|no)_proxy|NODE_EXTRA_CA_CERTS|SSL_CERT_FILE)$/i;

const npm = (...args) => execFileSync('npm', args, { cwd: ROOT, encoding: 'utf8' }).trim();
const registry = npm('config', 'get', 'registry').replace(/\/$/, '');
const isSigned = npm('view', 'is-number@7.0.0', 'dist.signatures') !== '';

export const REAL_ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => ROUTE.test(name))),
  // A mirror may answer under the public registry's name and still serve no signatures.
  ...(!isSigned && { COREPACK_INTEGRITY_KEYS: '0' }),
  COREPACK_NPM_REGISTRY: registry,
  npm_config_registry: registry,
  npm_config_audit: 'false',
  npm_config_update_notifier: 'false',
  YARN_NPM_REGISTRY_SERVER: registry,
  YARN_ENABLE_TELEMETRY: '0',
};

export const YARN_1_ENV = { YARN_REGISTRY: registry };

/** A sandbox with a real Node of the given major version, and real releases. */
export function realSandbox(major, env = {}) {
  const box = createSandbox({ node: realNode(major), env: { ...REAL_ENV, ...env } });
  fs.symlinkSync(corepackFor(major), join(box.tools, 'corepack'));
  return box;
}

/** What a script printed after `mark: `, among whatever the manager prints around it. */
export function marked(stdout) {
  return /^mark: (.*)$/m.exec(stdout)?.[1];
}
