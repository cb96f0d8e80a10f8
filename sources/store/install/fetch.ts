import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { hasCode, isOffline, messageOf, PackbridgeError, redact } from '../../base/error.js';
import { canWriteIn, writeFailure } from '../../base/files.js';
import { Inputs } from '../../base/inputs.js';
import { statOf } from '../../base/stat.js';
import { hostPlatform, type Platform } from '../../config/catalog/platform.js';
import { lineOf, pureRuntime } from '../../config/catalog/tool.js';
import { type Context, debug, warn } from '../../config/context.js';
import { isMissing } from '../../download/network/failures.js';
import { type Network, networkFor } from '../../download/network/network.js';
import { type Artifact, applyDownloadPolicy } from '../../download/registry/artifact.js';
import { findArtifacts, networkForTools, siteScript } from '../../download/registry/find-artifacts.js';
import { unsupported } from '../../download/registry/listings.js';
import { type Release, releaseId } from '../../download/registry/release.js';
import { type CacheRoot, entriesFolder } from '../cache/cache-root.js';
import { type Entry, isIncomplete, readEntry } from '../cache/entry.js';
import type { Cached } from '../cache/lookup.js';
import { projectCache } from '../cache/project-cache.js';
import { assemble } from './assemble.js';
import { commit } from './commit.js';
import { type Downloaded, downloadArtifact } from './download.js';
import { withLock, withStaging } from './staging.js';
import { type Destination, unwritableFolder, writableRoot } from './writable-root.js';

export interface InstallOptions {
  readonly destination: Destination;
  /** For another machine than this one. */
  readonly platform?: Platform | undefined;
}

/** Downloads a release into the cache. Of many processes that want it at once, one does the work. */
export async function fetchRelease(
  context: Context,
  release: Release,
  options: InstallOptions,
  find: () => Promise<Cached | undefined>,
): Promise<Cached> {
  const id = releaseId(release);
  assertFetchable(context, release);
  context.inputs.forbidRecord('it changed the cache');
  const base = writableRoot(context, options.destination);
  // Found out before the download, and named, since the cache around it can be written.
  const parent = join(entriesFolder(base), release.name);
  if (statOf(parent) && !canWriteIn(parent)) throw unwritableFolder(base.root, parent);
  try {
    return await withLock(entriesFolder(base), id, context.signal, async () => {
      const meanwhile = await find();
      if (meanwhile?.checked && !isIncomplete(meanwhile.entry)) return meanwhile;
      const network = await (release.tool ? networkForTools(context) : networkFor(context, release.name));
      const platform = options.platform ?? (await hostPlatform(context));
      return fromEitherSource(network, release, platform, (artifacts) =>
        download(network, release, platform, artifacts, base),
      );
    });
  } catch (error) {
    throw writeFailure(base.root, error);
  }
}

/** Takes the steps of a download up to its first byte: it fails if the metadata, a signature or a setting would stop it. */
export async function checkDownload(context: Context, release: Release): Promise<void> {
  assertFetchable(context, release);
  const network = await networkFor(context, release.name);
  await fromEitherSource(network, release, await hostPlatform(context), async (artifacts) =>
    applyPolicy(context, release, artifacts),
  );
}

function assertFetchable(context: Context, release: Release): void {
  const id = releaseId(release);
  const refusal = lineOf(release.name, release.version)?.unsupported;
  if (refusal) throw unsupported(id, refusal);
  if (!context.settings.network) {
    throw new PackbridgeError(
      'NETWORK_DISABLED',
      `Network access disabled by the environment (COREPACK_ENABLE_NETWORK=0), and ${id} is not in the cache ${context.settings.home}.`,
      'Run `packbridge pack` where there is a network, then `packbridge install -g --cache-only <archive>` here.',
    );
  }
}

function applyPolicy(context: Context, release: Release, artifacts: readonly Artifact[]): void {
  const sources = artifacts.map(({ source }) => source);
  applyDownloadPolicy(context, releaseId(release), sources, !release.hash && !pureRuntime(release.name));
}

/** Where the registry lacks a single file, or has other bytes than the pin, its publisher's site may have it. */
async function fromEitherSource<Result>(
  network: Network,
  release: Release,
  platform: Platform,
  use: (artifacts: Artifact[]) => Promise<Result>,
): Promise<Result> {
  try {
    return await use(await findArtifacts(network, release, platform));
  } catch (error) {
    const line = lineOf(release.name, release.version);
    if (!line?.package || !line.scriptSite || !(isMissing(error) || hasCode(error, 'HASH_MISMATCH')))
      throw error;
    return use([siteScript(network, release, line.scriptSite)]).catch((second) => {
      // Most often the pin is simply wrong, which the first failure says better.
      const isNoBetter =
        isOffline(second) ||
        isMissing(second) ||
        hasCode(second, 'HASH_MISMATCH', 'HTTP_ERROR', 'AUTH_FAILED', 'TLS_FAILED');
      debug(network.context, messageOf(second));
      throw isNoBetter ? error : second;
    });
  }
}

async function download(
  network: Network,
  release: Release,
  platform: Platform,
  artifacts: readonly Artifact[],
  base: CacheRoot,
): Promise<Cached> {
  const { context } = network;
  const sources = artifacts.map(({ source }) => source);
  applyPolicy(context, release, artifacts);
  const cacheRoot = sources.every(({ shareable }) => shareable)
    ? base
    : await isolatedRoot(context, release, base);
  const url = redact(sources[0]?.url.href ?? '');
  if (!(await context.confirm(url))) {
    const hint = 'Run the command again and answer yes, or unset COREPACK_ENABLE_DOWNLOAD_PROMPT.';
    throw new PackbridgeError('DOWNLOAD_DECLINED', `The download of ${url} was declined.`, hint);
  }
  if (base.kind === 'user' && base.root !== context.settings.home) {
    warn(
      context,
      `${context.settings.home} cannot be written, so ${base.root} is used. Set COREPACK_HOME to choose a folder.`,
    );
  }

  const entry = await withStaging(entriesFolder(base), async (staging) => {
    const staged = assemble(release, platform, await downloadAll(network, release, url, artifacts, staging));
    const details = (entry: Entry | undefined): unknown => entry?.marker.packbridge;
    const ours = details(readEntry(new Inputs(), staged, release));
    return commit(cacheRoot, release, staged, (rival) => isDeepStrictEqual(details(rival), ours));
  });
  return { entry, cacheRoot, checked: true, isNew: true };
}

/** Side by side. When one artifact fails the others are stopped, and awaited so that none outlives its folder. */
async function downloadAll(
  network: Network,
  { name, version: address }: Release,
  url: string,
  artifacts: readonly Artifact[],
  staging: string,
): Promise<[Downloaded, ...Downloaded[]]> {
  const { context } = network;
  const version = redact(address);
  const controller = new AbortController();
  const signal = AbortSignal.any([controller.signal, ...(context.signal ? [context.signal] : [])]);
  const sizes = artifacts.map(() => ({ received: 0, total: Number.NaN }));
  const sum = (key: 'received' | 'total'): number => sizes.reduce((total, size) => total + size[key], 0);

  context.report({ type: 'download-start', name, version, url });
  const downloads = artifacts.map((artifact, index) => {
    const onProgress = (received: number, total = Number.NaN): void => {
      sizes[index] = { received, total };
      context.report({
        type: 'download-progress',
        name,
        version,
        received: sum('received'),
        total: sum('total') || undefined,
      });
    };
    return downloadArtifact(network, artifact, join(staging, String(index)), { signal, onProgress });
  });
  try {
    return (await Promise.all(downloads)) as [Downloaded, ...Downloaded[]];
  } finally {
    controller.abort();
    await Promise.allSettled(downloads);
    context.report({ type: 'download-end', name, version });
  }
}

function isolatedRoot(context: Context, release: Release, base: CacheRoot): Promise<CacheRoot> {
  if (base.kind !== 'system') return projectCache(context, release.name, base.root);
  throw new PackbridgeError(
    'DOWNLOAD_UNVERIFIED',
    `${releaseId(release)} would come through this project's own settings, which may not fill the system cache.`,
    'Run the command outside the project, with the registry in COREPACK_NPM_REGISTRY or your own .npmrc.',
  );
}
