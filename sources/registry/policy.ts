import { PackbridgeError } from '../base/error.js';
import { type Context, warn } from '../settings/context.js';
import type { Source } from './source.js';

/**
 * Applies `COREPACK_ON_UNVERIFIED_DOWNLOAD` to a release, once, before any of its artifacts is downloaded.
 * `lacksPin` says that a hash could have been pinned for it and was not.
 */
export function applyDownloadPolicy(
  context: Context,
  id: string,
  sources: readonly Source[],
  lacksPin: boolean,
): void {
  const mode = context.settings.onUnverified;
  const weakest = sources.find(
    ({ proof }) => proof === 'digest' || proof === 'none' || (mode && proof === 'skipped'),
  );
  if (mode === 'ignore' || !(weakest || (lacksPin && mode?.startsWith('strict')))) return;

  const problem = weakest ? describe(weakest) : `${id} is not pinned by a hash`;
  const hint = lacksPin
    ? `Pin its hash: \`packbridge use ${id}\` writes one.`
    : 'Use a registry that serves signatures.';
  if (mode?.endsWith('error')) {
    const message = `${problem}, and COREPACK_ON_UNVERIFIED_DOWNLOAD=${mode} forbids an unverified download.`;
    throw new PackbridgeError('DOWNLOAD_UNVERIFIED', message, hint);
  }
  warn(context, `${problem}, so the download is unverified. ${hint}`);
}

function describe({ label, proof, registry }: Source): string {
  if (proof === 'none') return `${label} has neither a pinned hash nor a signature`;
  if (proof === 'skipped') return `COREPACK_INTEGRITY_KEYS turns off the signature check of ${label}`;
  return `${registry?.url} has no signature for ${label}, only a digest`;
}
