import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fallBackTo, PackbridgeError, redact } from '../base/error.js';
import { remove } from '../base/files.js';
import { isInside } from '../base/folders.js';
import type { Hash } from '../base/hash.js';
import { shortenHashes } from '../base/hash.js';
import { fingerprint } from '../base/hasher.js';
import { formatIntegrity, hashOfIntegrity } from '../base/integrity.js';
import { formatPlatform, hostPlatform, type Platform, parsePlatform } from '../config/catalog/platform.js';
import { findTool, lineOf, pureRuntime, RUNTIMES } from '../config/catalog/tool.js';
import { silenced, warn } from '../config/context.js';
import { networkFor } from '../download/network/network.js';
import { executableDigests, packageDigest } from '../download/registry/digests.js';
import { networkForTools, noBuild, toolArtifact } from '../download/registry/find-artifacts.js';
import { unsupported } from '../download/registry/listings.js';
import { type Release, releaseId } from '../download/registry/release.js';
import type { LockEntry } from '../project/lockfiles/lock-syntax.js';
import { type Lock, pinText } from '../project/lockfiles/packbridge-lock.js';
import { readManifest } from '../project/manifest/manifest.js';
import { memberFolders } from '../project/manifest/members.js';
import { LOCK_FILE } from '../project/manifest/project.js';
import { readTools, type ToolDeclaration, toolsIn } from '../project/manifest/tool-declarations.js';
import { isOthersPin } from '../project/places/find.js';
import { foldersUpTo, membersPins } from '../project/places/list.js';
import { findOtherLock } from '../project/places/other-locks.js';
import type { Place } from '../project/places/place.js';
import {
  allowing,
  describeDemand,
  enforcedRanges,
  isManifestPin,
  validated,
} from '../project/places/place.js';
import { sourceOf } from '../resolve/locked-digests.js';
import { onBothSides } from '../resolve/merge.js';
import { nodeToChooseFor } from '../resolve/node.js';
import { toolPin } from '../resolve/project-tool.js';
import type { Session } from '../resolve/session.js';
import { assertUrlAllowed, resolveAlternatives } from '../resolve/spec.js';
import { findLink } from '../store/cache/links.js';
import { downloadArtifact } from '../store/install/download.js';
import { ensureInstalled, hashOfEntry } from '../store/install/install.js';
import { listWorkspace, sessionsOfMembers } from './members.js';
import { projectPins } from './toolchain.js';

/** One thing to lock: a pin, or a project tool. */
export interface Lockable {
  readonly name: string;
  readonly folder: string;
  /** The file that it is written in. */
  readonly path: string;
  readonly field?: string | undefined;
  /** Its text in the lock. */
  readonly pin: string;
  /** A project tool's. */
  readonly version?: string;
  /** Why an entry will not do, if it will not. `platforms` are those that it has to have. */
  problemWith(entry: LockEntry, platforms: readonly string[]): string | undefined;
  /** Makes its entry. `earlier` is the one in the lock, and `only` limits the platforms. */
  lock(
    earlier: LockEntry | undefined,
    only: readonly string[] | undefined,
    version?: string,
  ): Promise<LockEntry>;
}

/** The platforms that a lock was limited to, if it was. That shows in an entry which lacks a build that is published. */
export async function chosenPlatforms(session: Session, { folders }: Lock): Promise<string[] | undefined> {
  const entries = Object.values(folders).flatMap((byName) => Object.entries(byName));
  const [name, { version, platforms } = {}] =
    entries.find(([key, entry]) => findTool(key) && entry.platforms) ?? [];
  if (!name || !version || !platforms) return undefined;
  const published = await platformsOf(silenced(session), { name, version }, undefined).catch(
    fallBackTo(undefined),
  );
  const isWhole = published && Object.keys(published).every((platform) => platform in platforms);
  return isWhole ? undefined : Object.keys(platforms);
}

/** Everything that a lock has to cover for a folder. */
export async function lockablesOf(session: Session): Promise<Lockable[]> {
  const lockables: Lockable[] = [];
  for (const pin of await pinsToLock(session)) lockables.push(...(await unlessLinked(session, pin)));
  const describe = (declared: ToolDeclaration[]): string =>
    declared.map((tool) => `${tool.name} ${toolPin(tool)}`).join(', ');
  const tools = await onBothSides(session, async (side) => readTools(side.project), describe);
  return [...lockables, ...tools.map((tool) => lockableTool(session, tool))];
}

/** The same for what lies below a workspace's root. A member that has a lock of its own is left out. */
export async function membersLockables(
  session: Session,
  root: string,
  members?: readonly string[],
): Promise<Lockable[]> {
  const { inputs } = session;
  const isCovered = (member: string): boolean =>
    isInside(root, member) &&
    foldersUpTo(root, member).every((folder) => folder === root || !inputs.isFile(join(folder, LOCK_FILE)));
  const list = await listWorkspace(
    session,
    root,
    (members ?? (await memberFolders(inputs, root))).filter(isCovered),
  );
  const sessionFor = await sessionsOfMembers(session, list);
  const lockables: Lockable[] = [];
  for (const pin of membersPins(list, isForAll))
    lockables.push(...(await unlessLinked(await sessionFor(pin.folder), validated(pin))));
  for (const folder of [...list.byFolder.keys()].slice(1)) {
    const manifest = await readManifest(inputs, folder);
    for (const tool of manifest ? toolsIn(manifest) : [])
      lockables.push(lockableTool(await sessionFor(folder), tool));
  }
  return lockables;
}

function isForAll({ isPersonal }: Place): boolean {
  return !isPersonal;
}

async function unlessLinked(session: Session, pin: Place): Promise<Lockable[]> {
  if (!findLink(session, pin.specs[0])) return [await lockablePinOf(session, pin)];
  warn(session, `${pin.where} names a link of yours, which cannot be locked.`);
  return [];
}

/** A folder's pins, without those in personal files and in files that other projects share. */
export async function pinsToLock(session: Session): Promise<Place[]> {
  const pins = await projectPins(session, RUNTIMES, isForAll);
  return pins.filter((pin) => isManifestPin(pin) || !isOthersPin(session, pin.folder));
}

async function lockablePinOf(session: Session, pin: Place): Promise<Lockable> {
  const { name, folder, path, specs } = pin;
  const text = pinText(specs);
  const other = await findOtherLock(session, pin);
  const enforced = other && { ...other, version: other.specs[0].value };
  const sourceFor = (version: string): LockEntry['source'] => sourceOf(session, lineOf(name, version));
  return {
    name,
    folder,
    path,
    field: pin.field,
    pin: text,
    problemWith(entry, platforms) {
      if (entry.pin !== text || !allowing(pin, entry.version))
        return `is locked for "${shortenHashes(entry.pin)}", but ${describeDemand(pin)}`;
      if (enforced && enforced.version !== entry.version)
        return `is locked at ${entry.version}, but ${enforced.path} has ${enforced.version}`;
      if (entry.source !== sourceFor(entry.version))
        return `is locked from the source "${entry.source}", which COREPACK_NODE_MIRROR does not name`;
      if (!entry.integrity && !pureRuntime(name)) return 'has no "integrity"';
      return lineOf(name, entry.version)?.executable && lacking(entry, platforms);
    },
    async lock(earlier, only, chosen) {
      // Only the source can tell whether a version is what a name such as `lts/*` stands for.
      const mayStay = earlier?.pin === text || specs.every(({ kind }) => kind !== 'tag');
      const kept = [enforced?.version, chosen, mayStay ? earlier?.version : undefined].find(
        (version) => version && allowing(pin, version),
      );
      const url = specs.find(({ kind }) => kind === 'url');
      if (url) assertUrlAllowed(session, url);
      const version =
        url?.value ??
        kept ??
        (
          await resolveAlternatives(session, specs, {
            fresh: true,
            node: await nodeToChooseFor(session, specs[0]),
            within: enforcedRanges(pin.limit),
          })
        ).version;
      const hash = allowing(pin, redact(version))?.hash ?? enforced?.hashes?.[`${name}@${version}`];
      const source = sourceFor(version);
      // Digests that are already there stay, so that a registry which has turned hostile cannot replace them.
      const same = earlier?.version === redact(version) && earlier.source === source ? earlier : undefined;
      const release = { name, version, hash, lockedHashes: enforced?.hashes };
      const isEnough =
        same?.platforms && !lacking(same, only ?? [formatPlatform(await hostPlatform(session))]);
      const platforms = isEnough ? same.platforms : await platformsOf(session, release, only);
      const integrity = (!hash && same?.integrity) || (await integrityOf(session, release));
      if (same?.integrity && same.integrity !== integrity && !url) throw otherBytes(release, pin);
      return {
        pin: text,
        version: redact(version),
        source,
        integrity,
        platforms: platforms && { ...platforms, ...same?.platforms },
      };
    },
  };
}

function lockableTool(session: Session, tool: ToolDeclaration): Lockable {
  const { name, version, manifest, downloads } = tool;
  const pin = toolPin(tool);
  const paths = Object.entries(downloads).flatMap(([platform, { bin }]) =>
    bin ? JSON.stringify([platform, bin]) : [],
  );
  const bin = fingerprint(paths.sort().join()).slice(0, 12);
  // Locks of packbridge 1.1 have no `bin`.
  const isSame = (entry: LockEntry | undefined): boolean => entry?.pin === pin && (entry.bin ?? bin) === bin;
  return {
    name,
    version,
    folder: manifest.folder,
    path: manifest.path,
    pin,
    problemWith: (entry, platforms) =>
      isSame(entry)
        ? lacking(
            entry,
            platforms.filter((platform) => platform in downloads),
          )
        : `is declared in ${manifest.path} otherwise than it is locked`,
    async lock(earlier, chosen) {
      const kept = earlier?.pin === pin ? earlier.platforms : undefined;
      const platforms = isSame(earlier) ? { ...kept } : {};
      for (const [platform, download] of Object.entries(downloads)) {
        if (platforms[platform] || (chosen && !chosen.includes(platform) && !kept?.[platform])) continue;
        const hash = hashOfIntegrity(kept?.[platform] ?? '');
        const release = { name, version, hash, tool: { key: '', ...download } };
        platforms[platform] = formatIntegrity(await inspectTool(session, release, parsePlatform(platform)));
        const before = earlier?.version === version && earlier.platforms?.[platform];
        if (before && before !== platforms[platform])
          warn(session, `${name} ${version} for ${platform} has other bytes than were locked before.`);
      }
      return { pin, version, bin, platforms };
    },
  };
}

/** Downloads a tool and looks inside it as a run would, so that what could not run is refused. Gives the download's digest. */
async function inspectTool(session: Session, release: Release, platform: Platform): Promise<Hash> {
  const network = await networkForTools(session);
  const scratch = mkdtempSync(join(tmpdir(), 'packbridge-lock-'));
  try {
    const transfer = { signal: session.signal ?? new AbortController().signal, onProgress: () => {} };
    const { digests } = await downloadArtifact(
      network,
      {
        ...toolArtifact(release, platform),
        onlyLists: formatPlatform(platform) !== formatPlatform(await hostPlatform(session)),
      },
      join(scratch, 'tool'),
      transfer,
    );
    return release.hash ?? { algorithm: 'sha512', digest: digests.sha512 ?? '' };
  } finally {
    remove(scratch);
  }
}

function otherBytes(release: Release, { where }: Place): PackbridgeError {
  return new PackbridgeError(
    'HASH_MISMATCH',
    `The hash of ${releaseId(release)} in ${where} is not of the bytes that are locked.`,
    `Find out which is right. If it is the pin, delete the entry from ${LOCK_FILE} and run \`packbridge lock\`.`,
  );
}

function lacking({ platforms }: LockEntry, wanted: readonly string[]): string | undefined {
  const missing = wanted.filter((platform) => !platforms?.[platform]);
  return missing.length > 0 ? `has no digest for ${missing.join(', ')}` : undefined;
}

async function integrityOf(session: Session, release: Release): Promise<string | undefined> {
  const { name, version, hash } = release;
  const line = lineOf(name, version);
  if (line?.unsupported) throw unsupported(releaseId(release), line.unsupported);
  if (pureRuntime(name)) return undefined;
  if (line?.package && !line.singleFile)
    return formatIntegrity(await packageDigest(await networkFor(session, name), line.package, version, hash));
  // No metadata has the digest of a single file, or of what a URL serves.
  const { entry } = await ensureInstalled(session, release, { destination: 'any-cache' });
  return formatIntegrity(await hashOfEntry(session, release, entry, 'sha512'));
}

async function platformsOf(
  session: Session,
  release: Release,
  only: readonly string[] | undefined,
): Promise<LockEntry['platforms']> {
  const line = lineOf(release.name, release.version);
  if (!line?.executable) return undefined;
  const digests = await executableDigests(await networkFor(session, release.name), release, line, only);
  if (Object.keys(digests).length === 0)
    throw noBuild(release, only?.[0] ? parsePlatform(only[0]) : await hostPlatform(session));
  return Object.fromEntries(
    Object.entries(digests).map(([platform, hash]) => [platform, formatIntegrity(hash)]),
  );
}
