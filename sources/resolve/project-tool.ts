import { PackbridgeError } from '../base/error.js';
import { FORMAT_HEAD_BYTES, formatOfBytes } from '../base/file-format.js';
import { fingerprint } from '../base/hasher.js';
import { hashOfIntegrity } from '../base/integrity.js';
import { digString } from '../base/json.js';
import { formatPlatform, hostPlatform, type Platform } from '../config/catalog/platform.js';
import type { Release } from '../download/registry/release.js';
import { assertMergeable, findLock, lockEntry, outdated } from '../project/lockfiles/packbridge-lock.js';
import { LOCK_FILE } from '../project/manifest/project.js';
import type { ToolDeclaration } from '../project/manifest/tool-declarations.js';
import { findCached } from '../store/cache/lookup.js';
import type { Resolution } from './resolution.js';
import type { Session } from './session.js';

/** The release of a project tool. Only a lock can verify one, so without its digest there is none. */
export async function resolveTool(
  session: Session,
  declaration: ToolDeclaration,
  platform?: Platform,
): Promise<Resolution> {
  const { name, version, manifest, downloads } = declaration;
  const key = formatPlatform(platform ?? (await hostPlatform(session)));
  const download = downloads[key];
  if (!download) {
    throw new PackbridgeError(
      'PLATFORM_UNSUPPORTED',
      `${manifest.path} declares ${name} for ${Object.keys(downloads).join(', ')}, and not for ${key}.`,
      `Add "${key}" to "packbridge.tools.${name}.platforms", and run \`packbridge lock\`.`,
    );
  }
  const lock = await findLock(session, manifest.folder);
  if (lock) assertMergeable(lock, session.settings.frozenLockfile, name);
  const entry = lock && lockEntry(lock, manifest.folder, name, ({ pin }) => pin === toolPin(declaration));
  const hash = entry?.pin === toolPin(declaration) && hashOfIntegrity(digString(entry.platforms, key) ?? '');
  if (!lock || !hash)
    throw outdated(
      `${lock?.path ?? LOCK_FILE} has no digest of ${name} ${version} for ${key} as ${manifest.path} declares it, so it does not run`,
    );

  const releaseWith = (bin: unknown): Release => {
    const tool = { ...download, key: fingerprint(JSON.stringify([key, version, hash.digest, bin])) };
    return { name, version, hash, tool };
  };
  // packbridge 1.1 went by the address's ending, and took any other download for the program itself.
  const [path, ...more] = Object.values(download.bin ?? {});
  const earlier = releaseWith(
    /\.(tgz|tar\.gz|zip)$/i.test(new URL(download.url).pathname) ? path : undefined,
  );
  const program =
    more.length === 0 &&
    declaration.commands.includes(name) &&
    (await findCached(session, earlier))?.entry.bin[name];
  const head = program && session.inputs.readLarge(program, Number.POSITIVE_INFINITY, FORMAT_HEAD_BYTES);
  return {
    release: head && formatOfBytes(head) === 'program' ? earlier : releaseWith(download.bin ?? {}),
    reason: {
      kind: 'lockfile',
      text: `${manifest.path} declares it, and ${lock.path} locks it`,
      path: lock.path,
    },
  };
}

/** A tool's pin in the lock: its version, and a fingerprint that changes with any of its addresses. */
export function toolPin({ version, downloads }: ToolDeclaration): string {
  const addresses = Object.entries(downloads).map(([platform, { url }]) => `${platform} ${url}`);
  return `${version} #${fingerprint(addresses.sort().join('\n')).slice(0, 12)}`;
}
