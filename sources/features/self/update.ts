import { createReadStream, mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { PackbridgeError } from '../../base/error.js';
import { writeFailure } from '../../base/files.js';
import { Inputs } from '../../base/inputs.js';
import { digString } from '../../base/json.js';
import { readPackage } from '../../base/package.js';
import { fileSize, statOf } from '../../base/stat.js';
import { hostPlatform } from '../../config/catalog/platform.js';
import { getTool } from '../../config/catalog/tool.js';
import { readReleaseAge } from '../../config/rc-files/release-age.js';
import type { Network } from '../../download/network/network.js';
import { networkFor } from '../../download/network/network.js';
import { type Artifact, applyDownloadPolicy, withoutTopFolder } from '../../download/registry/artifact.js';
import { listingsIn } from '../../download/registry/listings.js';
import { packageDocument } from '../../download/registry/metadata.js';
import { pinnedPackageSource, signedPackageSource } from '../../download/registry/package-source.js';
import { currentPackage, dataFolder } from '../../launch/shims/own-installation.js';
import { formatSpec, parseSpec, type Spec } from '../../project/manifest/spec.js';
import { bestAmong } from '../../resolve/choice/published.js';
import type { Session } from '../../resolve/session.js';
import { downloadArtifact } from '../../store/install/download.js';
import { withStaging } from '../../store/install/staging.js';
import { untar } from '../../store/install/untar.js';
import { assertWhole, runSelfInstall, type SelfInstalled } from './install.js';

const PACKAGE = 'packbridge';

/** Installs another release, from the user's own registry or from a tarball. `session` must know of no project. */
export async function selfUpdate(session: Session, wanted: string, cwd: string): Promise<SelfInstalled> {
  const data = installedData(session);
  try {
    return await withStaging(data, async (staging) => {
      const folder = join(staging, 'package');
      const isTarball = /\.(tgz|tar\.gz)$/.test(wanted);
      await (isTarball ? unpackTarball(resolve(cwd, wanted), folder) : download(session, wanted, folder));
      if (
        readPackage(new Inputs(), folder).name !== PACKAGE ||
        !statOf(join(folder, 'dist', 'launcher.sh'))
      ) {
        throw new PackbridgeError(
          'ARCHIVE_INVALID',
          `${wanted} is no release of packbridge that can install itself.`,
          'Nothing was changed. Name another.',
        );
      }
      assertWhole(folder, wanted);
      return runSelfInstall(session, data, folder, {});
    });
  } catch (error) {
    throw writeFailure(data, error);
  }
}

export function installedData({ env }: Session): string {
  const data = dataFolder(env);
  if (statOf(currentPackage(data))) return data;
  const hint = 'Run `packbridge self install` first, or use the package manager that installed packbridge.';
  throw new PackbridgeError('USAGE', `There is no installation in ${data}.`, hint);
}

async function unpackTarball(path: string, folder: string): Promise<void> {
  if (fileSize(path) === undefined)
    throw new PackbridgeError('FILE_UNREADABLE', `There is no tarball at ${path}.`, 'Check the path.');
  mkdirSync(folder);
  await untar(createReadStream(path), { label: path, folder, place: withoutTopFolder });
}

async function download(session: Session, wanted: string, folder: string): Promise<void> {
  const spec = parseSpec(`${PACKAGE}@${wanted}`);
  const network = await networkFor(session, 'npm');
  const version = spec.kind === 'version' ? spec.value : await publishedVersion(network, spec);
  const source = spec.hash
    ? pinnedPackageSource(network, PACKAGE, version, spec.hash)
    : await signedPackageSource(network, PACKAGE, version);
  if (!source.shareable) {
    const message = "packbridge would come through a project's own settings, which may not update it.";
    throw new PackbridgeError('DOWNLOAD_UNVERIFIED', message, "Run this outside the project's scripts.");
  }
  applyDownloadPolicy(session, source.label, [source], false);
  const artifact: Artifact = { role: 'package', source, format: 'tar', place: withoutTopFolder };
  await downloadArtifact(network, artifact, folder, {
    signal: session.signal ?? new AbortController().signal,
    onProgress: () => {},
  });
}

/** By the rules for any other release. packbridge comes through npm's settings, so npm's release age counts. */
async function publishedVersion(network: Network, spec: Spec): Promise<string> {
  const { context } = network;
  const age = await readReleaseAge(context, 'npm');
  const document = await packageDocument(network, PACKAGE, age ? 'full' : 'abbreviated');
  const tagged = validVersion(digString(document, 'dist-tags', spec.value));
  const range = spec.kind !== 'tag' ? spec.value || '*' : tagged ? `<=${tagged}` : '<0.0.0-0';
  const tool = { ...getTool('npm'), name: PACKAGE };
  const rules = { tool, label: formatSpec(spec), ranges: [range], age };
  return bestAmong(
    context,
    rules,
    listingsIn(document, tool, await hostPlatform(context), age !== undefined),
    true,
  );
}
