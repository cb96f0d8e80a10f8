// Checks the OpenPGP signature of Node's checksums, with `gpgv` and the keys that the user names.

import { spawnSync } from 'node:child_process';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hasCode, PackbridgeError } from '../../base/error.js';
import { remove } from '../../base/files.js';
import { LIMITS } from '../../base/limits.js';
import { usersProgram } from '../../base/programs.js';
import type { Context } from '../../config/context.js';
import type { Network, Registry } from '../network/network.js';
import { requestBytes } from '../network/request.js';

const TIMEOUT_MS = 30_000;

/** The text at `url`, if a key in the keyring signed it. Releases have a detached signature, a signed copy, or both. */
export async function requestSignedText(
  network: Network,
  site: Registry,
  url: URL,
  keyring: string,
): Promise<string> {
  const verify = verifier(network.context, keyring, url);
  const get = (ending: string): Promise<Buffer> =>
    requestBytes(network, { url: new URL(url.href + ending), registry: site });
  // An S3 bucket answers 403 for a file that it lacks. A login that is wrong has already failed for the checksums.
  const optional = (ending: string): Promise<Buffer | undefined> =>
    get(ending).catch((error) =>
      hasCode(error, 'NOT_FOUND', 'AUTH_FAILED') ? undefined : Promise.reject(error),
    );
  const text = await get('');
  const detached = await optional('.sig');
  if (detached) {
    verify([detached, text]);
    return text.toString();
  }
  const signedCopy = await optional('.asc');
  // Anything may stand around the signed part of a copy, so only what gpgv prints counts.
  if (signedCopy) return verify([signedCopy], ['--output', '-']);
  throw new PackbridgeError(
    'SIGNATURE_MISSING',
    `${url} has no signature beside it, and COREPACK_NODE_KEYRING asks for one.`,
    'Use a mirror that also serves SHASUMS256.txt.sig or SHASUMS256.txt.asc.',
  );
}

/** A function that has `gpgv` check some files, and gives its output. */
function verifier(
  { env, inputs }: Context,
  keyring: string,
  url: URL,
): (files: Buffer[], options?: string[]) => string {
  const keys = inputs.readLarge(keyring, LIMITS.metadataBytes);
  if (!keys?.length || keys.includes('-----BEGIN PGP')) {
    const problem = keys?.length
      ? 'is ASCII-armored, and gpgv cannot read that'
      : keys
        ? 'is empty'
        : 'is not a file';
    throw new PackbridgeError(
      'SETTING_INVALID',
      `COREPACK_NODE_KEYRING names ${keyring}, which ${problem}.`,
      'Name a binary keyring, as `gpg --export` or `gpg --dearmor` writes it.',
    );
  }
  const gpgv = usersProgram(env, 'gpgv');
  if (!gpgv) {
    const message = 'COREPACK_NODE_KEYRING is set, and there is no gpgv on PATH to check the signature with.';
    throw new PackbridgeError('SETTING_INVALID', message, 'Install GnuPG, or its gpgv package.');
  }
  return (files, options = []) => {
    const home = mkdtempSync(join(tmpdir(), 'packbridge-gpgv-'));
    try {
      // Names without folders, since the GnuPG of Git for Windows takes `C:\…` for a relative path:
      // https://github.com/git-for-windows/git/issues/5865
      const names = files.map((_, index) => `file-${index}`);
      for (const [index, content] of files.entries()) writeFileSync(join(home, `file-${index}`), content);
      writeFileSync(join(home, 'keyring'), keys);
      const args = ['--homedir', '.', '--keyring', './keyring', '--status-fd', '2', ...options, ...names];
      const { stdout, stderr, error, status } = spawnSync(gpgv, args, {
        cwd: home,
        env,
        encoding: 'utf8',
        timeout: TIMEOUT_MS,
      });
      // A gpgv that has started says something under its own name, even of a file that is no signature.
      if (error || (!stderr.includes('[GNUPG:]') && !/^gpgv: /m.test(stderr))) {
        const cause = error?.message ?? (stderr.trim().split('\n')[0] || `exit status ${status}`);
        throw new PackbridgeError(
          'LAUNCH_FAILED',
          `${gpgv} did not run (${cause}), so the signature of ${url} is not checked.`,
          'Install GnuPG again.',
        );
      }
      assertAccepted(stderr, keyring, url);
      return stdout;
    } finally {
      remove(home);
    }
  };
}

/** Goes by gpgv's status lines, since its exit status for a key that has since expired depends on its version. */
function assertAccepted(status: string, keyring: string, url: URL): void {
  const has = (word: string): RegExpExecArray | null =>
    new RegExp(`^\\[GNUPG:\\] (?:${word}) (\\S+)`, 'm').exec(status);
  if (has('VALIDSIG') && has('GOODSIG|EXPKEYSIG') && !has('BADSIG|REVKEYSIG|ERRSIG')) return;
  const unknown = has('NO_PUBKEY')?.[1];
  throw new PackbridgeError(
    'SIGNATURE_INVALID',
    `The signature of ${url} ${unknown ? `is by the key ${unknown}, which is not in ${keyring}` : 'is not valid'}.`,
    unknown
      ? "Bring the keyring up to date from the Node project's release-keys repository."
      : 'The mirror may have been tampered with. Try another, with COREPACK_NODE_MIRROR.',
  );
}
