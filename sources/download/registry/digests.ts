import { type Hash, hashMismatch } from '../../base/hash.js';
import { createHasher } from '../../base/hasher.js';
import { dig } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import { buildsOf } from '../../config/catalog/platform.js';
import type { Line } from '../../config/catalog/tool.js';
import { warn } from '../../config/context.js';
import { isMissing } from '../network/failures.js';
import type { Network } from '../network/network.js';
import { request } from '../network/request.js';
import { applyDownloadPolicy, type Source } from './artifact.js';
import { versionDocument } from './metadata.js';
import { siteChecksums, siteOf } from './node-site.js';
import { signedPackageSource } from './package-source.js';
import { lockedFor, type Release } from './release.js';

/** The digest of each platform's executable. Nothing is downloaded where the metadata has a strong one. */
export async function executableDigests(
  network: Network,
  release: Release,
  line: Line,
  only?: readonly string[],
): Promise<Record<string, Hash>> {
  const { executable } = line;
  if (!executable) return {};
  const { version } = release;
  const site = siteOf(network, line);
  const builds = buildsOf(executable, version, site ? 'site' : undefined).filter(
    ({ key }) => !only || only.includes(key.replace(executable.withoutAvx2 ?? /$/, '')),
  );
  const published = site ? await siteChecksums(network, site, version) : {};
  const wrapper = line.package ? await versionDocument(network, line.package, version) : undefined;

  const found = builds.map(async ({ key, id, package: name }): Promise<[string, Hash][]> => {
    // pnpm's digest of a musl archive may be of another site's file, and with a keyring only signed digests count.
    const isSitesOwn = site && (key.endsWith('-musl') || network.context.settings.nodeKeyring);
    const stated = (isSitesOwn ? undefined : lockedFor(release, id)[0]?.hash) ?? published[id];
    if (stated || !name) return stated ? [[key, stated]] : [];
    if (wrapper && dig(wrapper, 'optionalDependencies', name) === undefined) return [];
    try {
      return [[key, await packageDigest(network, name, version)]];
    } catch (error) {
      if (!isMissing(error)) throw error;
      warn(network.context, `The registry lacks ${id}, so ${key} is not locked.`);
      return [];
    }
  });
  return Object.fromEntries((await Promise.all(found)).flat());
}

/** A package's SHA-512, from its signed metadata if that has one and no pinned hash has to be checked. */
export async function packageDigest(
  network: Network,
  name: string,
  version: string,
  pinned?: Hash,
): Promise<Hash> {
  if (pinned?.algorithm === 'sha512') return pinned;
  const source = await signedPackageSource(network, name, version);
  if (!pinned)
    applyDownloadPolicy(network.context, source.label, [{ ...source, label: 'a package to lock' }], false);
  if (!pinned && source.expected?.algorithm === 'sha512') return source.expected;
  return downloadDigest(network, { ...source, expected: pinned ?? source.expected });
}

/** Hashes a download without keeping it. */
async function downloadDigest(
  network: Network,
  { url, registry, expected }: Pick<Source, 'url' | 'registry' | 'expected'>,
): Promise<Hash> {
  const digests = await request(
    network,
    { url, registry, maxBytes: LIMITS.downloadBytes },
    async ({ body }) => {
      const hasher = createHasher(['sha512', expected?.algorithm ?? 'sha512']);
      for await (const chunk of body) hasher.update(chunk);
      return hasher.finish();
    },
  );
  const mismatch =
    expected && hashMismatch(url.href, expected, digests, 'Check the pinned hash. Nothing was locked.');
  if (mismatch) throw mismatch;
  return { algorithm: 'sha512', digest: digests.sha512 ?? '' };
}
