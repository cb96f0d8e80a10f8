// With real gpg and gpgv, on keys that the tests make.

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { withRuntimes } from '../support/runtimes.js';
import { twice } from '../support/sandbox.js';
import { serve } from '../support/server.js';

const SUMS = '/dist/v22.12.0/SHASUMS256.txt';
const LONG_AGO = ['--faked-system-time', '20200101T000000'];

async function withKeys() {
  const { box, site } = await withRuntimes();
  const env = { PATH: '/usr/bin:/bin', GNUPGHOME: fs.mkdtempSync(`${box.root}/gpg-`) };
  const gpg = (args, input) =>
    execFileSync('gpg', ['--batch', '--quiet', ...args], { env, input, stdio: 'pipe' });
  onTestFinished(() => execFileSync('gpgconf', ['--kill', 'all'], { env }));
  for (const [name, expiry] of Object.entries({ trusted: 'never', expired: '1y', stranger: 'never' }))
    gpg([...LONG_AGO, '--passphrase', '', '--quick-generate-key', name, 'ed25519', 'sign', expiry]);
  box.env.COREPACK_NODE_KEYRING = box.write('../keys.gpg', gpg(['--export', 'trusted', 'expired']));
  fs.symlinkSync('/usr/bin/gpgv', `${box.tools}/gpgv`);
  box.write('.nvmrc', '22.12.0');
  const sign = (name, mode = '--detach-sign', text = site.files[SUMS]) =>
    gpg(['--faked-system-time', '20200102T000000', '--local-user', name, mode], text);
  return { box, site, gpg, sign };
}

test.for([
  ['trusted', '.sig', '--detach-sign'],
  ['expired', '.sig', '--detach-sign'],
  ['trusted', '.asc', '--clearsign'],
])('a signature by the %s key in a %s file lets Node run and be locked', async ([name, ending, mode]) => {
  const { box, site, sign } = await withKeys();
  site.files[SUMS + ending] = sign(name, mode);
  await box.ok('packbridge lock');
  expect(await twice(() => box.ok('node --version'))).toBe('v22.12.0');
});

test("a missing signature, a stranger's, and one of other checksums stop a run and `lock`", async () => {
  const { box, site, sign } = await withKeys();
  const refuses = async (code) => {
    await box.fails('packbridge lock', code);
    return box.fails('node --version', code);
  };
  await refuses('SIGNATURE_MISSING');
  site.files[`${SUMS}.sig`] = sign('stranger');
  expect(await refuses('SIGNATURE_INVALID')).toContain('which is not in');
  site.files[`${SUMS}.sig`] = sign('trusted', '--detach-sign', 'other checksums');
  await refuses('SIGNATURE_INVALID');
  delete site.files[`${SUMS}.sig`];
  site.files[`${SUMS}.asc`] = `${site.files[SUMS]}${sign('trusted', '--clearsign', 'other checksums')}`;
  await refuses('RESPONSE_INVALID');
  expect(box.cached()).toEqual([]);
});

test('a project cannot replace the keyring, or get past it with a lock or another source', async () => {
  const { box, site, gpg, sign } = await withKeys();
  site.files[`${SUMS}.sig`] = sign('stranger');
  await box.ok('packbridge lock', { env: { COREPACK_NODE_KEYRING: '' } });
  box.write('theirs.gpg', gpg(['--export', 'stranger']));
  box.write('.corepack.env', 'COREPACK_NODE_KEYRING=theirs.gpg');
  await box.fails('node --version', 'SIGNATURE_INVALID');
  box.remove('packbridge.lock');
  box.write('.corepack.env', 'COREPACK_NODE_MIRROR=npm');
  await box.fails('node --version', 'SIGNATURE_MISSING', { env: { COREPACK_NODE_MIRROR: undefined } });
});

test('a missing gpgv, a missing keyring and an armored one are each named', async () => {
  const { box, gpg } = await withKeys();
  box.remove(`${box.tools}/gpgv`);
  expect(await box.fails('node --version', 'SETTING_INVALID')).toContain('no gpgv');
  box.write('../keys.gpg', gpg(['--export', '--armor', 'trusted']));
  expect(await box.fails('node --version', 'SETTING_INVALID')).toContain('--dearmor');
  box.remove('../keys.gpg');
  expect(await box.fails('node --version', 'SETTING_INVALID')).toContain('is not a file');
});

test('an empty keyring and a gpgv that cannot start are named, and a refused .sig leads on to .asc', async () => {
  const { box, site, sign } = await withKeys();
  site.files[`${SUMS}.asc`] = sign('trusted', '--clearsign');
  const mirror = await serve(({ url }, response) =>
    site.files[url] ? response.end(site.files[url]) : response.writeHead(403).end(),
  );
  box.env.COREPACK_NODE_MIRROR = `${mirror.url}/dist`;
  const env = { COREPACK_NODE_KEYRING: box.write('../empty.gpg', '') };
  expect(await box.fails('packbridge lock', 'SETTING_INVALID', { env })).toContain('is empty');
  box.write(`${box.bin}/gpgv`, '#!/bin/sh\necho "libgcrypt.so: cannot open" >&2; exit 127', 0o755);
  expect(await box.fails('packbridge lock', 'LAUNCH_FAILED')).toContain('libgcrypt');
  box.remove(`${box.bin}/gpgv`);
  await box.ok('packbridge lock');
});
