import { verify } from 'node:crypto';
import * as t from 'typanion';
import config from '../../../config.json' with { type: 'json' };
import { hasCode, PackbridgeError } from '../../base/error.js';
import { dig, digString } from '../../base/json.js';
import { type Network, type Registry, registryFor } from '../network/network.js';
import { requestJson } from '../network/request.js';
import { packageDocument } from './metadata.js';

const isKey = t.isPartial({
  keyid: t.isString(),
  key: t.isString(),
  expires: t.isOptional(t.isNullable(t.isString())),
});
const isSignature = t.isPartial({ keyid: t.isString(), sig: t.isString() });

type Key = t.InferType<typeof isKey>;
type Signature = t.InferType<typeof isSignature>;

interface SignedRelease {
  readonly name: string;
  readonly version: string;
  readonly integrity: string;
  readonly signatures: readonly Signature[];
}

/** Who supplied a signing key. A release that a project's key verified is cached for that project alone. */
type KeySource = 'built-in' | 'user' | 'project' | 'registry';

export function signaturesIn(dist: unknown): Signature[] {
  const signatures = dig(dist, 'signatures');
  return Array.isArray(signatures) ? signatures.filter((signature) => isSignature(signature)) : [];
}

/** Passes if a trusted key signed the release before it expired, and no signature by a trusted key is wrong. */
export async function verifySignatures(network: Network, release: SignedRelease): Promise<KeySource> {
  const id = `${release.name}@${release.version}`;
  const registry = registryFor(network, release.name);
  const invalid = (problem: string, hint: string): PackbridgeError =>
    new PackbridgeError('SIGNATURE_INVALID', `The signature of ${id} from ${registry.url} ${problem}.`, hint);
  let expired: Key | undefined;

  for await (const { keys, source } of trustedKeys(network, registry)) {
    const pairs = release.signatures.flatMap((signature) =>
      keys.filter(({ keyid }) => keyid === signature.keyid).map((key) => ({ key, signature })),
    );
    if (!pairs.every(({ key, signature }) => isSignedBy(key, `${id}:${release.integrity}`, signature))) {
      throw invalid(
        'is not valid',
        'The release or its metadata was altered. Tell whoever runs the registry.',
      );
    }
    for (const { key } of pairs.sort((a, b) => expiryOf(b.key) - expiryOf(a.key) || 0)) {
      if (await wasCurrent(network, key, release)) return source;
      expired = key;
    }
  }
  if (expired) {
    throw invalid(
      `was made with a key that expired on ${expired.expires}, before the release`,
      'Choose another version.',
    );
  }
  throw invalid(
    `is by a key that is not trusted (${release.signatures.map(({ keyid }) => keyid).join(', ')})`,
    "Put the registry's keys in COREPACK_INTEGRITY_KEYS, or pin the release's hash.",
  );
}

/** Lazy, so that the registry is asked for keys only when the built-in ones do not serve. */
async function* trustedKeys(
  network: Network,
  registry: Registry,
): AsyncGenerator<{ keys: Key[]; source: KeySource }> {
  const { integrityKeys, given } = network.context.settings;
  if (integrityKeys) {
    yield {
      keys: keysIn(dig(integrityKeys, 'npm') ?? dig(integrityKeys, 'keys')),
      source: given.integrityKeys?.origin.project ? 'project' : 'user',
    };
    return;
  }
  yield { keys: config.keys, source: 'built-in' };
  const isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(registry.url.hostname);
  if (registry.url.protocol !== 'https:' && !isLoopback) return;
  try {
    const served = keysIn(
      dig(await requestJson(network, { url: new URL('-/npm/v1/keys', registry.url), registry }), 'keys'),
    );
    // A registry cannot give a built-in key a longer life.
    yield {
      keys: served.filter(({ keyid }) => !config.keys.some((known) => known.keyid === keyid)),
      source: 'registry',
    };
  } catch (error) {
    if (!hasCode(error, 'NOT_FOUND', 'AUTH_FAILED', 'RESPONSE_INVALID')) throw error;
  }
}

function keysIn(list: unknown): Key[] {
  return Array.isArray(list) ? list.filter((key) => isKey(key)) : [];
}

function isSignedBy({ key }: Key, message: string, { sig }: Signature): boolean {
  try {
    const publicKey = { key: Buffer.from(key, 'base64'), format: 'der', type: 'spki' } as const;
    return verify('sha256', Buffer.from(message), publicKey, Buffer.from(sig, 'base64'));
  } catch {
    return false;
  }
}

function expiryOf({ expires }: Key): number {
  return expires ? Date.parse(expires) : Number.POSITIVE_INFINITY;
}

/** Like npm, takes a release with no publish time for an old one. */
async function wasCurrent(network: Network, key: Key, { name, version }: SignedRelease): Promise<boolean> {
  if (expiryOf(key) > Date.now()) return true;
  const published = digString(await packageDocument(network, name, 'full'), 'time', version);
  return published === undefined || Date.parse(published) < expiryOf(key);
}
